# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The binding of the decoder."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_IsContiguous, PyBuffer_Release, PyObject_CheckBuffer
from cpython.buffer cimport PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport NAN
from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.common.diagnosis import CAUSES, Diagnosis
from edgebci.common.trace import Probe, Trace

cdef extern from "decode/stages.h" nogil:
    ctypedef struct ebci_vote:
        int label
    void ebci_likelihoods(const float *, const float *, const float *, const float *, uint32_t, float *, uint32_t)
    int ebci_rule_step(const ebci_rule *, uint32_t, ebci_vote *, float *, const float *)
    ctypedef struct ebci_latch:
        int label
        uint32_t dwelt
    int ebci_latch_step(ebci_latch *, uint32_t, float, float, int, float)
    int ebci_has_powers(const ebci_model *)
    const float *ebci_hop_powers(const ebci_decoder *)
    ebci_status ebci_self_test_hash(const ebci_model *, void *, size_t, uint32_t *)
    ctypedef struct ebci_evidence:
        float lean, task
        ebci_state state
    ctypedef struct ebci_inquiry:
        ebci_question question
    ebci_evidence ebci_prompt_evidence(const ebci_decoder *)
    void ebci_question_take(const ebci_model *, ebci_inquiry *, ebci_evidence)

cdef extern from "decode/likeness.h" nogil:
    enum:
        LIKE_MOST_CHANNELS, LIKE_DISTANCE, LIKE_ROUGHNESS, LIKE_SUMS
    ctypedef struct ebci_likeness:
        uint32_t cells, state_at
    const ebci_likeness *ebci_likeness_of(const ebci_model *)

FORMAT_VERSION = EBCI_FORMAT_VERSION
PROMPT_SECONDS = EBCI_PROMPT_SECONDS
QUESTION_PROMPTS = EBCI_QUESTION_PROMPTS
LIMITS = {
    "channels": EBCI_MAX_CHANNELS, "classes": EBCI_MAX_CLASSES, "name": EBCI_MAX_NAME,
    "branches": EBCI_MAX_BRANCHES, "signals": EBCI_MAX_SIGNALS, "sections": EBCI_MAX_SECTIONS,
    "hidden": EBCI_MAX_HIDDEN, "hop": EBCI_MAX_HOP, "window_hops": EBCI_MAX_WINDOW_HOPS,
    "table": EBCI_MAX_TABLE, "state": EBCI_MAX_STATE, "likeness_channels": LIKE_MOST_CHANNELS,
}
cdef tuple states = tuple([ebci_state_name(<ebci_state>n).decode() for n in range(EBCI_STATE_UNLIKE + 1)])
STATES = states
SIMD_LEVELS = ("none", "128", "avx2", "avx512")[: ebci_simd_best() + 1]


def simd_level(name):
    """The number of a level in `SIMD_LEVELS`, or of the widest for None."""
    if name is None:
        return len(SIMD_LEVELS) - 1
    if name not in SIMD_LEVELS:
        raise EdgeBCIError(f"simd={name!r} is not available here. Choose from: {', '.join(SIMD_LEVELS)}")
    return SIMD_LEVELS.index(name)


cdef class Loaded:
    """A table that the C loader has accepted."""

    def __cinit__(self, bytes data not None):
        self.data = data
        cdef ebci_status status = ebci_model_load(&self.model, <const char *>data, len(data))
        if status != EBCI_OK:
            section = f" (section {self.model.section.decode()})" if self.model.section[0] else ""
            newer = ". Upgrade edgebci" if status in (EBCI_ERR_VERSION, EBCI_ERR_KIND) else ""
            raise EdgeBCIError(ebci_status_text(status).decode() + section + newer)
        self.channel_names = tuple([
            ebci_channel_name(&self.model, n).decode(errors="replace") for n in range(self.model.channels)
        ])
        self.class_names = tuple([
            ebci_class_name(&self.model, n).decode(errors="replace") for n in range(self.model.classes)
        ])
        self.input_names = tuple([
            ebci_input_name(&self.model, n).decode(errors="replace") for n in range(ebci_input_count(&self.model))
        ])

    cdef Decision wrap(self, const ebci_decision *decision):
        cdef Decision made = Decision.__new__(Decision)
        cdef uint32_t k
        made.sample, made.state = decision.sample, states[decision.state]
        if decision.label >= 0:
            made.label = self.class_names[decision.label]
        if decision.scores:
            made.scores = PyTuple_New(self.model.classes)
            for k in range(self.model.classes):
                score = <object>decision.scores[k]
                Py_INCREF(score)
                PyTuple_SET_ITEM(made.scores, k, score)
        return made

    cdef object named(self, ebci_diagnosis found):
        if not found.cause:
            return None
        names = tuple([self.channel_names[c] for c in (found.channel, found.other) if c >= 0])
        return Diagnosis(CAUSES[found.cause - 1], names)

    cdef list quality_of(self, const ebci_decoder *decoder):
        cdef float peak
        found = []
        for channel in range(self.model.channels):
            state = ebci_decoder_quality(decoder, channel, &peak)
            found.append((states[state], peak))
        return found

    def facts(self):
        """The public fields of `ebci_model`."""
        cdef const ebci_model *m = &self.model
        return {
            "id": m.id, "size": m.size, "rate": m.rate, "features": m.features, "hop": m.hop,
            "window_hops": m.window_hops, "settle_hops": m.settle_hops, "state_size": m.state_size,
            "can_warm_up": bool(ebci_can_warm_up(m)), "can_question": bool(ebci_can_question(m)),
            "is_feedback": bool(m.is_feedback), "thresholds": [m.parts.rule.enter[k] for k in range(m.classes)],
        }

    def passes_self_test(self):
        cdef uint32_t[::1] state = np.empty(self.model.state_size // 4, np.uint32)
        return ebci_self_test(&self.model, &state[0], self.model.state_size) == EBCI_OK

    def self_test_hash(self):
        cdef uint32_t result = 0
        cdef uint32_t[::1] state = np.empty(self.model.state_size // 4, np.uint32)
        ebci_self_test_hash(&self.model, &state[0], self.model.state_size, &result)
        return result


@cython.freelist(32)
@cython.no_gc
cdef class Decision:
    """What the decoder concluded after `sample` samples: `scores`, the `label` in force, and its `state`."""

    def __init__(self, sample, scores, label, state):
        self.sample, self.label, self.state = sample, label, state
        self.scores = None if scores is None else tuple(scores)

    def __reduce__(self):
        return Decision, (self.sample, self.scores, self.label, self.state)

    def __eq__(self, other):
        return self.__reduce__() == other.__reduce__() if isinstance(other, Decision) else NotImplemented

    def __hash__(self):
        return hash(self.__reduce__())

    def __repr__(self):
        return f"Decision(sample={self.sample}, scores={self.scores}, label={self.label!r}, state={self.state!r})"


cdef class Decoder


cdef class Question:
    """A confirmed question, from `Decoder.question`. It follows the decoder until it closes, and then stays as it is."""

    cdef Decoder asker  # None once a later question or a reset has taken its place
    cdef ebci_question last
    cdef tuple classes

    def __init__(self):
        raise EdgeBCIError("a Question comes from Decoder.question()")

    cdef const ebci_question *now(self):
        if self.asker is None:
            return &self.last
        return ebci_decoder_question(&self.asker.decoder)

    @property
    def is_open(self):
        """Whether it needs another prompt."""
        return bool(self.now().is_open)

    @property
    def answer(self):
        """The class of the first prompt; None while it is open, and if it got no answer."""
        return self.classes[self.now().label] if self.now().label >= 0 else None

    @property
    def prompts(self):
        """How many of its prompts have ended. While this is even, the next one is for the class that is meant."""
        return self.now().prompts

    @property
    def state(self):
        """With no answer, the latest fault that spoiled a prompt; otherwise "ok"."""
        return states[self.now().state]

    def close(self):
        """Give it up, if it is still open, so that commands come again."""
        if self.asker is not None:
            self.asker.check_idle()
            ebci_decoder_close_question(&self.asker.decoder)

    def __repr__(self):
        return f"<Question after {self.prompts} prompts: {'open' if self.is_open else self.answer or 'no answer'}>"


cdef class Decoder:
    """Decoder(model, rail=0, *, simd=None)

    Streams samples through a model. A sample that reaches `rail` microvolts counts as clipped by the board;
    0 means that the level is unknown. `simd` picks narrower vectors than the processor's best.
    """

    cdef ebci_decoder decoder
    cdef Loaded loaded
    cdef void *memory
    cdef bint busy
    cdef Question asked
    cdef readonly object model

    def __cinit__(self, model, float rail=0, *, simd=None):
        loaded = getattr(model, "loaded", None)
        if not isinstance(loaded, Loaded):
            raise EdgeBCIError(f"Decoder needs a model from edgebci.load or edgebci.train, not {model!r}")
        self.model, self.loaded = model, loaded
        cdef size_t size = self.loaded.model.state_size
        self.memory = PyMem_Malloc(size + 64)
        if not self.memory:
            raise MemoryError
        cdef char *aligned = <char *>self.memory + -<size_t>self.memory % 64  # to a cache line, for speed
        if ebci_decoder_start(&self.decoder, &self.loaded.model, aligned, size, rail) != EBCI_OK:
            raise EdgeBCIError(f"rail must be 0 or a level in microvolts above it, not {rail}")
        ebci_decoder_use_simd(&self.decoder, simd_level(simd))

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef int check_idle(self) except -1:
        if self.busy:
            raise EdgeBCIError("this Decoder is in use on another thread. Give each thread its own")
        return 0

    cdef list take(self, const float *samples, size_t rows):
        cdef const ebci_decision *decision
        cdef size_t taken
        cdef list decisions = []
        self.check_idle()
        while rows:
            taken = ebci_decoder_push(&self.decoder, samples, rows, &decision)
            samples += taken * self.loaded.model.channels
            rows -= taken
            if decision:
                decisions.append(self.loaded.wrap(decision))
        return decisions

    cdef object as_samples(self, samples):
        channels = self.loaded.model.channels
        try:
            with np.errstate(over="ignore"):
                array = np.require(samples, np.float32, "CA")
        except (TypeError, ValueError) as error:
            raise EdgeBCIError(f"samples must be numbers, samples by channels: {error}") from None
        if array.ndim == 1 and (channels == 1 or array.size in (0, channels)):
            array = array.reshape(-1, channels)
        if array.ndim != 2 or array.shape[1] != channels:
            raise EdgeBCIError(f"samples must have the shape (samples, {channels}), not {array.shape}")
        return array

    def push(self, samples):
        """Take samples by `model.channels`, in microvolts, and return the decisions that they complete."""
        cdef Py_buffer view
        cdef float narrowed[4096]
        cdef const float[:, ::1] converted
        cdef Py_ssize_t row, column, channels = self.loaded.model.channels
        cdef double value
        if PyObject_CheckBuffer(samples):
            PyObject_GetBuffer(samples, &view, PyBUF_RECORDS_RO)
            try:
                if view.ndim == 2 and view.shape[1] == channels and view.format[1] == 0:
                    if view.format[0] == b"f" and PyBuffer_IsContiguous(&view, b"C"):
                        return self.take(<const float *>view.buf, view.shape[0])
                    if view.format[0] == b"d" and view.shape[0] * channels <= 4096:
                        for row in range(view.shape[0]):
                            for column in range(channels):
                                memcpy(&value, <char *>view.buf + row * view.strides[0] + column * view.strides[1], 8)
                                narrowed[row * channels + column] = <float>value
                        return self.take(narrowed, view.shape[0])
            finally:
                PyBuffer_Release(&view)
        converted = self.as_samples(samples)
        return self.take(&converted[0, 0], converted.shape[0])

    def scan(self, samples, *, bint features=False):
        """Like `push`, but the decisions come as a `Trace` of arrays, with the head's inputs if asked for."""
        return self.gather(samples, features, False).trace

    def probe(self, samples):
        """Like `scan`, with what training needs to fit the later stages."""
        return self.gather(samples, True, True)

    cdef object gather(self, samples, bint features, bint inner):
        cdef const float[:, ::1] rows = self.as_samples(samples)
        cdef const ebci_model *model = &self.loaded.model
        cdef const ebci_decision *decision
        self.check_idle()
        self.busy = True
        cdef size_t done = 0, n = 0, total = rows.shape[0]
        cdef size_t count = (self.decoder.progress.in_hop + total) // model.hop
        cdef int64_t[::1] sample
        cdef float[:, ::1] scores, inputs, powers, peaks
        cdef float[::1] levels
        cdef uint32_t c
        cdef bint has_powers = inner and ebci_has_powers(model)
        cdef int8_t[::1] label
        cdef uint8_t[::1] state
        try:
            trace = Trace(
                np.empty(count, np.int64), np.full((count, model.classes), NAN, np.float32),
                np.empty(count, np.int8), np.empty(count, np.uint8),
                np.full((count, model.features if features else 0), NAN, np.float32),
            )
            probe = Probe(
                trace, np.empty((count, model.features if has_powers else 0), np.float32),
                np.empty((count, model.channels if inner else 0), np.float32), np.empty(count * inner, np.float32),
            )
            (sample, scores, label, state, inputs), powers, peaks, levels = probe
            with nogil:
                while done < total:
                    done += ebci_decoder_push(&self.decoder, &rows[done, 0], total - done, &decision)
                    if not decision:
                        break
                    sample[n], label[n], state[n] = decision.sample, decision.label, decision.state
                    if decision.scores:
                        memcpy(&scores[n, 0], decision.scores, 4 * model.classes)
                        if features and ebci_decoder_features(&self.decoder):
                            memcpy(&inputs[n, 0], ebci_decoder_features(&self.decoder), 4 * model.features)
                    if inner:
                        levels[n] = self.decoder.progress.gate_level
                        for c in range(model.channels):
                            ebci_decoder_quality(&self.decoder, c, &peaks[n, c])
                    if has_powers:
                        memcpy(&powers[n, 0], ebci_hop_powers(&self.decoder), 4 * model.features)
                    n += 1
        finally:
            self.busy = False
        return probe

    def prompt(self):
        """Ask a question, from the next sample for 4 s or until the next prompt. Meanwhile a decision's scores are the
        evidence since the prompt. Its label is None until that suffices, and then holds the answer."""
        self.check_idle()
        ebci_decoder_prompt(&self.decoder)

    @property
    def is_listening(self):
        """Whether a prompt is open and has no outcome yet."""
        return bool(ebci_decoder_is_listening(&self.decoder))

    cdef void release_question(self):
        if self.asked is not None:
            ebci_decoder_close_question(&self.decoder)
            self.asked.last, self.asked.asker = ebci_decoder_question(&self.decoder)[0], None
            self.asked = None

    def question(self):
        """Open a confirmed question, and prompt while it `is_open`. The person gives the class that they mean at the
        first, third, ... prompt, and the other class at the second, fourth, .... Meanwhile no decision has a label."""
        self.check_idle()
        check_question(self.loaded)
        self.release_question()
        ebci_decoder_open_question(&self.decoder)
        self.asked = Question.__new__(Question)
        self.asked.asker, self.asked.classes = self, self.loaded.class_names
        return self.asked

    def evidence(self):
        """What the latest prompt has found so far: the log odds of the second class against the first, and those of the
        task against rest. Both are NaN if a fault spoiled it."""
        self.check_idle()
        cdef ebci_evidence found = ebci_prompt_evidence(&self.decoder)
        if found.state != EBCI_STATE_OK:
            return NAN, NAN
        return found.lean, found.task

    @property
    def sensitivity(self):
        """From 0.1 to 10, with 1 as trained. More gives more commands and answers, right and wrong."""
        return self.decoder.progress.sensitivity

    @sensitivity.setter
    def sensitivity(self, float value):
        self.check_idle()
        if ebci_decoder_set_sensitivity(&self.decoder, value) != EBCI_OK:
            raise EdgeBCIError(f"the sensitivity must be from 0.1 to 10, not {value:g}")

    def warm_up(self, float seconds=60):
        """Re-centre the model on the next `seconds` of sound signal. Meanwhile the state is "settling"."""
        self.check_idle()
        check_warm_up(self.loaded, seconds)
        ebci_decoder_warm_up(&self.decoder, seconds)

    @property
    def warm_up_left(self):
        """Seconds of sound signal that the warm-up still needs."""
        return ebci_decoder_warm_up_left(&self.decoder)

    def unlike_training(self):
        """The channel whose size is far from that in training, and how many times as large it is; or None."""
        cdef float ratio = 1
        self.check_idle()
        cdef int channel = ebci_decoder_unlike_training(&self.decoder, &ratio)
        return None if channel < 0 else (self.loaded.channel_names[channel], ratio)

    def diagnose(self):
        """Why the state is "unlike", as a `Diagnosis` whose text names the remedy; or None."""
        self.check_idle()
        return self.loaded.named(ebci_decoder_diagnose(&self.decoder))

    def probe_likeness(self):
        """For training: the squared distance, the roughness less the usual, and the packed running covariance."""
        self.check_idle()
        cdef const ebci_likeness *own = ebci_likeness_of(&self.loaded.model)
        if not own:
            raise EdgeBCIError("this model does not hold the pattern of its training")
        cdef const float *state = self.decoder.progress.state + own.state_at
        cdef float[::1] found = np.empty(2 + own.cells, np.float32)
        found[0], found[1] = state[<int>LIKE_DISTANCE], state[<int>LIKE_ROUGHNESS]
        memcpy(&found[2], state + <int>LIKE_SUMS + own.cells, 4 * own.cells)
        return found.base

    def interrupt(self):
        """Say that the signal has stopped. Returns a decision that withdraws the command."""
        self.check_idle()
        return self.loaded.wrap(ebci_decoder_interrupt(&self.decoder))

    def reset(self):
        """Start again, as a new decoder would."""
        self.check_idle()
        self.release_question()
        ebci_decoder_reset(&self.decoder)

    def quality(self):
        """Per channel, its state and its peak in microvolts over the latest hop."""
        self.check_idle()
        return self.loaded.quality_of(&self.decoder)


def check_warm_up(Loaded loaded not None, float seconds):
    """Refuse a warm-up that this model cannot make."""
    if not ebci_can_warm_up(&loaded.model):
        raise EdgeBCIError(
            "this model cannot warm up, since its table does not hold what its training was like. "
            "Use `edgebci adapt`, or train it again with a method that measures band power, such as auto"
        )
    if not 0 < seconds <= 3600:
        raise EdgeBCIError(f"a warm-up must last more than 0 and up to 3600 seconds, not {seconds:g}")


def check_question(Loaded loaded not None):
    """Refuse a confirmed question that this model cannot answer."""
    if loaded.model.classes != 2:
        raise EdgeBCIError(f"a confirmed question needs a model of two classes, and this one has {loaded.model.classes}")
    if not ebci_can_question(&loaded.model):
        raise EdgeBCIError(
            "this model cannot answer a confirmed question, since it was not trained for prompts. "
            "Train one on imagery, without --format 1"
        )


def apply_question(Loaded loaded not None, const float[:, :, ::1] evidence):
    """What the core's question makes of evidence (questions, QUESTION_PROMPTS, 2), as `Decoder.evidence` gives it: for
    each question, its answer or -1, and the prompts that it took."""
    if evidence.shape[1] != EBCI_QUESTION_PROMPTS or evidence.shape[2] != 2:
        raise ValueError("a lean and the task's odds are needed for every prompt")
    check_question(loaded)
    result = np.empty((evidence.shape[0], 2), np.int8)
    cdef int8_t[:, ::1] outcomes = result
    cdef ebci_inquiry inquiry
    cdef ebci_evidence one
    cdef Py_ssize_t n
    for n in range(evidence.shape[0]):
        memset(&inquiry, 0, sizeof(inquiry))
        inquiry.question.is_open, inquiry.question.label = 1, -1
        while inquiry.question.is_open:
            one.lean, one.task = evidence[n, inquiry.question.prompts, 0], evidence[n, inquiry.question.prompts, 1]
            one.state = EBCI_STATE_OK if one.lean == one.lean else EBCI_STATE_NO_SIGNAL
            ebci_question_take(&loaded.model, &inquiry, one)
        outcomes[n, 0], outcomes[n, 1] = inquiry.question.label, inquiry.question.prompts
    return result


def apply_gate(const int8_t[::1] commands, const float[::1] levels, uint32_t dwell, float open, float keep):
    """The labels that the core's gate lets through, of the rule's commands at these levels."""
    if commands.shape[0] != levels.shape[0]:
        raise ValueError("one level a command is needed")
    cdef ebci_latch latch = ebci_latch(-1, 0)
    cdef Py_ssize_t n
    result = np.empty(commands.shape[0], np.int8)
    cdef int8_t[::1] labels = result
    for n in range(commands.shape[0]):
        labels[n] = ebci_latch_step(&latch, dwell, open, keep, commands[n], levels[n])
    return result


def apply_rule(const float[:, ::1] scores, float smoothing, uint32_t dwell, enter, keep):
    """The labels that the core's rule gives a run of scores; a row of NaN withdraws the command."""
    cdef const float[::1] enter_at = np.asarray(enter, np.float32), keep_at = np.asarray(keep, np.float32)
    cdef float[::1] smoothed = np.zeros(scores.shape[1], np.float32)
    if not 0 < scores.shape[1] == enter_at.shape[0] == keep_at.shape[0]:
        raise ValueError("one threshold a class is needed")
    cdef ebci_rule rule
    cdef ebci_vote vote
    cdef Py_ssize_t n
    rule.enter, rule.keep, rule.smoothing, rule.dwell = &enter_at[0], &keep_at[0], smoothing, dwell
    result = np.empty(scores.shape[0], np.int8)
    cdef int8_t[::1] labels = result
    ebci_rule_step(&rule, scores.shape[1], &vote, &smoothed[0], NULL)
    for n in range(scores.shape[0]):
        labels[n] = ebci_rule_step(
            &rule, scores.shape[1], &vote, &smoothed[0], &scores[n, 0] if scores[n, 0] == scores[n, 0] else NULL
        )
    return result


def apply_gaussian(const float[:, ::1] features, const float[:, :, ::1] means, const float[:, :, ::1] weights,
                   const float[:, ::1] biases):
    """The logits that each of many Gaussian heads gives each row of features: heads by rows by classes."""
    cdef Py_ssize_t head, row, heads = biases.shape[0], classes = biases.shape[1], count = features.shape[1]
    if not np.shape(means) == np.shape(weights) == (heads, classes, count):
        raise ValueError("means and weights must be heads by classes by features")
    result = np.empty((heads, features.shape[0], classes), np.float32)
    cdef float[:, :, ::1] logits = result
    with nogil:
        for head in range(heads):
            for row in range(features.shape[0]):
                ebci_likelihoods(
                    &means[head, 0, 0], &weights[head, 0, 0], &biases[head, 0], &features[row, 0], count,
                    &logits[head, row, 0], classes,
                )
    return result
