// What the server sends: see edgebci/web/station.py.

export interface Electrode {
  name: string;
  state: string;
  level: number;
  place: number[] | null;
}

export interface Run {
  kind: string;
  owner: number;
  number: number;
  cue: string | null;
  instruction: string;
  progress: number;
  paused: boolean;
  outcome: string;
  score: { hit: number; wrong: number; none: number };
}

export interface Question {
  number: number;
  now: boolean;
  yes: string;
  no: string;
  outcome: string;
}

export interface Speller {
  board: string;
  rows: string[][];
  row: number;
  column: number | null;
  text: string;
  said: string;
  times_said: number;
  phrases: string[];
  scanning: boolean;
  asking: boolean;
  question: Question | null;
}

export interface State {
  viewer: number;
  sent: number;
  silent: boolean;
  simulated: boolean;
  channels: string[];
  traces: number[][];
  electrodes: Electrode[];
  complaints: string[];
  model: { name: string; classes: string[]; commands: string[] } | null;
  decision: { scores: number[] | null; label: string | null; state: string };
  diagnosis: string | null;
  sensitivity: number;
  run: Run | null;
  speller: Speller;
  notices: string[];
  notice_count: number;
  busy: string;
  result: { model: string; report: string | null; verdict: string; rows: string[][]; warnings: string[] } | null;
  models: { name: string; classes: string[] }[];
  recordings: { name: string; seconds: number; cues: Record<string, number> }[];
}
