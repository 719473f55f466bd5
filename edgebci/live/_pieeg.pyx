# cython: auto_pickle=False
"""The binding of the Linux loop's PiEEG driver."""

from libc.stdint cimport uint32_t

from edgebci.errors import EdgeBCIError

cdef extern from "pieeg.h" nogil:
    const float EBCI_ADS1299_RAIL, EBCI_ADS1299_MICROVOLTS, EBCI_ADS1299_RATE
    enum:
        EBCI_ADS1299_INPUTS
    char system_error[512]
    ctypedef struct ebci_sample:
        uint32_t lost
        const float *values
    ctypedef struct pieeg:
        int spi, ready
    int pieeg_open(pieeg *, const char *)
    int pieeg_read(pieeg *, int, ebci_sample *)
    void pieeg_close(pieeg *)

INPUTS, RATE, RAIL = EBCI_ADS1299_INPUTS, EBCI_ADS1299_RATE, EBCI_ADS1299_RAIL * EBCI_ADS1299_MICROVOLTS


cdef class Shield:
    cdef pieeg shield

    def __cinit__(self, bytes path):
        if pieeg_open(&self.shield, <const char *>path if path else NULL):
            raise EdgeBCIError(system_error.decode(errors="replace"))

    def read(self, int ms):
        """The number of samples lost and the next one, or None after `ms`."""
        cdef ebci_sample sample
        cdef int result
        with nogil:
            result = pieeg_read(&self.shield, ms, &sample)
        if result < 0:
            raise EdgeBCIError(system_error.decode(errors="replace"))
        return (sample.lost, [sample.values[n] for n in range(EBCI_ADS1299_INPUTS)]) if result else None

    def close(self):
        pieeg_close(&self.shield)
