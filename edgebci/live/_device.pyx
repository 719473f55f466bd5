# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""The binding of the device loop, which the Linux loop and the firmware run too."""

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_GET_SIZE, PyByteArray_Resize
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from edgebci._core cimport *

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.live.control import News

cdef extern from "wire/device.h":
    enum:
        EBCI_DEVICE_INPUTS
    ctypedef struct ebci_sample:
        uint32_t lost
        const float *values
    ctypedef struct ebci_device_setup:
        const char **inputs
        uint32_t input_count
        uint32_t *memory
        uint32_t memory_size
        void *context
        void (*to_monitor)(void *, const char *, size_t) noexcept
        void (*on_decision)(void *, const ebci_model *, const ebci_decision *) noexcept
        void *keep_table
    ctypedef struct ebci_device:
        ebci_decoder decoder
        ebci_answer answer
        ebci_question question
        ebci_diagnosis diagnosis
        void (*on_news)(void *, char) noexcept
    ebci_status ebci_device_start(ebci_device *, const ebci_device_setup *, const void *, size_t)
    void ebci_device_describe(ebci_device *, uint32_t, float, float)
    void ebci_device_sample(ebci_device *, const ebci_sample *)
    void ebci_device_tick(ebci_device *, uint32_t, int)
    void ebci_device_from_monitor(ebci_device *, const uint8_t *, size_t)
    void ebci_device_prompt(ebci_device *)
    ebci_status ebci_device_open_question(ebci_device *, float)
    void ebci_device_close_question(ebci_device *)
    ebci_status ebci_device_prompt_every(ebci_device *, float)
    ebci_status ebci_device_set_sensitivity(ebci_device *, float)
    ebci_status ebci_device_warm_up(ebci_device *, float)

WIDEST = EBCI_DEVICE_INPUTS


cdef void to_monitor(void *context, const char *text, size_t size) noexcept:
    cdef bytearray lines = (<Device>context).lines
    cdef Py_ssize_t fill
    if lines is not None:
        fill = PyByteArray_GET_SIZE(lines)
        PyByteArray_Resize(lines, fill + size)
        memcpy(PyByteArray_AS_STRING(lines) + fill, text, size)


cdef void on_decision(void *context, const ebci_model *model, const ebci_decision *decision) noexcept:
    cdef Device device = <Device>context
    if decision.sample or decision.state == EBCI_STATE_NO_SIGNAL:  # not the one that marks a new start
        device.decisions.append(device.loaded.wrap(decision))


cdef void on_news(void *context, char kind) noexcept:
    cdef Device device = <Device>context
    cdef ebci_decoder *decoder = &device.device.decoder
    cdef ebci_answer *answer = &device.device.answer
    cdef ebci_question *question = &device.device.question
    cdef float ratio = 1
    sample = decoder.progress.sample
    if kind == b"P":
        device.news.append(News("prompt", sample))
    elif kind == b"A":
        label = device.loaded.class_names[answer.label] if answer.label >= 0 else None
        device.news.append(News("answer", sample, answer.prompted, label, ebci_state_name(answer.state).decode()))
    elif kind == b"C":
        device.news.append(News("warm-up", sample, -(-ebci_decoder_warm_up_left(decoder) // 1)))
    elif kind == b"V":
        device.news.append(News("sensitivity", sample, round(decoder.progress.sensitivity, 4)))
    elif kind == b"K":
        label = device.loaded.class_names[question.label] if question.label >= 0 else None
        state = "open" if question.is_open else ebci_state_name(question.state).decode()
        device.news.append(News("question", sample, question.prompts, label, state))
    elif kind == b"U":
        device.notice = "the warm-up waits, since " * (ebci_decoder_warm_up_left(decoder) > 0) + str(device.diagnosis)
    else:
        channel = ebci_decoder_unlike_training(decoder, &ratio)
        device.unlike = device.loaded.channel_names[channel], ratio


cdef class Device:
    """A model on a source of `width` inputs. `wiring` gives the input of each of its channels.

    With `has_lines` it keeps its decision lines for `take_lines`. It has no room for an upload. `unlike` is set to
    a channel and its size when that has become unlike its training, and `notice` to a new diagnosis in words.
    Settings are checked by `Control`, not here.
    """

    cdef ebci_device device
    cdef const char *inputs[EBCI_DEVICE_INPUTS]
    cdef Loaded loaded
    cdef uint32_t[::1] memory
    cdef list decisions, news
    cdef public object unlike, notice
    cdef bytearray lines
    cdef uint32_t lost, width

    def __cinit__(self, model, wiring, uint32_t width, float rail, bint has_lines=False):
        self.loaded, self.decisions, self.lines = model.loaded, [], bytearray() if has_lines else None
        self.memory, self.width = np.empty(self.loaded.model.state_size // 4, np.uint32), width
        cdef uint32_t count = max(wiring) + 1
        if count > min(width, WIDEST):
            raise ValueError(f"input {count} is past the source or the device")
        for n in range(count):
            self.inputs[n] = b""
        for channel, place in enumerate(wiring):
            self.inputs[place] = ebci_channel_name(&self.loaded.model, channel)
        cdef ebci_device_setup setup
        setup.inputs, setup.input_count = &self.inputs[0], count
        setup.memory, setup.memory_size = &self.memory[0], self.loaded.model.state_size
        setup.context, setup.keep_table = <void *>self, NULL
        setup.to_monitor, setup.on_decision = to_monitor, on_decision
        cdef bytes table = self.loaded.data
        cdef ebci_status status = ebci_device_start(&self.device, &setup, <const char *>table, len(table))
        if status != EBCI_OK:
            raise EdgeBCIError(f"cannot run the model: {ebci_status_text(status).decode()}. Train it again")
        self.news, self.device.on_news = [], on_news
        ebci_device_describe(&self.device, width, self.loaded.model.rate, rail)

    cdef int add(self, const float[:, ::1] rows) except -1:
        cdef ebci_sample sample
        cdef Py_ssize_t n
        if rows.shape[1] != self.width:
            raise ValueError(f"rows of {self.width} inputs are needed, not of {rows.shape[1]}")
        for n in range(rows.shape[0]):
            sample.lost, sample.values, self.lost = self.lost, &rows[n, 0], 0
            ebci_device_sample(&self.device, &sample)
        return 0

    def take(self, pieces, double now, bint is_silent):
        """The decisions that arrays of samples and counts of lost ones complete. `now` is in seconds."""
        for piece in pieces:
            if isinstance(piece, int):
                self.lost = min(self.lost + piece, 2**32 - 1)
            else:
                self.add(np.ascontiguousarray(piece, np.float32))
        ebci_device_tick(&self.device, <uint32_t><long long>(now * 1000), is_silent)
        decisions, self.decisions = self.decisions, []
        return decisions

    def take_news(self):
        news, self.news = self.news, []
        return news

    def prompt(self):
        ebci_device_prompt(&self.device)

    def open_question(self, float pause):
        ebci_device_open_question(&self.device, pause)

    def close_question(self):
        ebci_device_close_question(&self.device)

    @property
    def diagnosis(self):
        """As `Decoder.diagnose`, at the latest heartbeat."""
        return self.loaded.named(self.device.diagnosis)

    def prompt_every(self, float seconds):
        ebci_device_prompt_every(&self.device, seconds)

    def set_sensitivity(self, float sensitivity):
        ebci_device_set_sensitivity(&self.device, sensitivity)

    def warm_up(self, float seconds):
        ebci_device_warm_up(&self.device, seconds)

    @property
    def sample(self):
        """The count that the next prompt would have."""
        return self.device.decoder.progress.sample

    def request(self, bytes data not None):
        """Bytes from the monitor's link."""
        ebci_device_from_monitor(&self.device, <const uint8_t *>data, len(data))

    def take_lines(self):
        if not self.lines:
            return b""
        text = bytes(self.lines)
        self.lines.clear()
        return text

    def quality(self):
        """As `Decoder.quality`."""
        return self.loaded.quality_of(&self.device.decoder)
