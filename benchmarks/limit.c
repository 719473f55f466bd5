/* Loops that do nothing but arithmetic on vectors of LANES floats, for benchmarks/limit.py to time. */
typedef float vec __attribute__((vector_size(4 * LANES)));

static volatile vec one, sink;

/* 12 additions a turn, none of which waits for another of its turn. */
void independent(long turns) {
    const vec step = one;
    vec sums[12];
    _Pragma("GCC unroll 12") for (int n = 0; n < 12; n++) sums[n] = sink;
    for (; turns; turns--) _Pragma("GCC unroll 12") for (int n = 0; n < 12; n++) sums[n] += step;
    _Pragma("GCC unroll 12") for (int n = 0; n < 12; n++) sink = sums[n];
}

/* What one sample of a section must wait for from the sample before: a sum, a product and a sum. */
void dependent(long turns) {
    const vec step = one;
    vec state = sink;
    for (; turns; turns--) state = (state + step) * step + step;
    sink = state;
}
