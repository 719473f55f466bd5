# What the bindings share: parts of csrc/, and two classes.
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

cdef extern from "ebci.h" nogil:
    enum:
        EBCI_FORMAT_VERSION, EBCI_MAX_CHANNELS, EBCI_MAX_CLASSES, EBCI_MAX_NAME, EBCI_MAX_BRANCHES
        EBCI_MAX_SIGNALS, EBCI_MAX_SECTIONS, EBCI_MAX_HIDDEN, EBCI_MAX_HOP, EBCI_MAX_WINDOW_HOPS
        EBCI_MAX_TABLE, EBCI_MAX_STATE, EBCI_PROMPT_SECONDS, EBCI_QUESTION_PROMPTS
    ctypedef enum ebci_status:
        EBCI_OK, EBCI_ERR_VERSION, EBCI_ERR_KIND
    ctypedef enum ebci_state:
        EBCI_STATE_OK, EBCI_STATE_NO_SIGNAL, EBCI_STATE_UNLIKE
    ctypedef enum ebci_simd:
        EBCI_SIMD_NONE
    ctypedef struct ebci_decision:
        uint64_t sample
        const float *scores
        int label
        ebci_state state
    ctypedef struct ebci_answer:
        uint64_t prompted, sample
        int label
        ebci_state state
    ctypedef struct ebci_question:
        int is_open, label
        uint32_t prompts
        ebci_state state
    ctypedef struct ebci_diagnosis:
        int cause, channel, other
    ctypedef struct ebci_rule:
        const float *enter
        const float *keep
        float smoothing
        uint32_t dwell
    ctypedef struct ebci_parts:
        ebci_rule rule
    ctypedef struct ebci_model:
        uint32_t id, size, channels, classes, features, hop, window_hops, settle_hops, state_size
        float rate
        int is_feedback
        char section[5]
        ebci_parts parts
    ctypedef struct ebci_progress:
        uint32_t in_hop
        uint64_t sample
        float sensitivity, gate_level
        float *state
    ctypedef struct ebci_decoder:
        ebci_progress progress

    ebci_status ebci_model_load(ebci_model *, const void *, size_t)
    const char *ebci_channel_name(const ebci_model *, uint32_t)
    const char *ebci_class_name(const ebci_model *, uint32_t)
    uint32_t ebci_input_count(const ebci_model *)
    const char *ebci_input_name(const ebci_model *, uint32_t)
    ebci_status ebci_self_test(const ebci_model *, void *, size_t)
    ebci_status ebci_decoder_start(ebci_decoder *, const ebci_model *, void *, size_t, float)
    void ebci_decoder_reset(ebci_decoder *)
    size_t ebci_decoder_push(ebci_decoder *, const float *, size_t, const ebci_decision **)
    const ebci_decision *ebci_decoder_interrupt(ebci_decoder *)
    void ebci_decoder_prompt(ebci_decoder *)
    int ebci_decoder_is_listening(const ebci_decoder *)
    const ebci_answer *ebci_decoder_answer(const ebci_decoder *)
    ebci_status ebci_decoder_open_question(ebci_decoder *)
    int ebci_can_question(const ebci_model *)
    const ebci_question *ebci_decoder_question(const ebci_decoder *)
    void ebci_decoder_close_question(ebci_decoder *)
    ebci_diagnosis ebci_decoder_diagnose(const ebci_decoder *)
    ebci_status ebci_decoder_set_sensitivity(ebci_decoder *, float)
    ebci_status ebci_decoder_warm_up(ebci_decoder *, float)
    int ebci_can_warm_up(const ebci_model *)
    float ebci_decoder_warm_up_left(const ebci_decoder *)
    int ebci_decoder_unlike_training(const ebci_decoder *, float *)
    const float *ebci_decoder_features(const ebci_decoder *)
    ebci_state ebci_decoder_quality(const ebci_decoder *, uint32_t, float *)
    ebci_simd ebci_simd_best()
    ebci_status ebci_decoder_use_simd(ebci_decoder *, ebci_simd)
    const char *ebci_status_text(ebci_status)
    const char *ebci_state_name(ebci_state)


cdef class Decision:
    cdef readonly unsigned long long sample
    cdef readonly object scores, label, state


cdef class Loaded:
    cdef ebci_model model
    cdef readonly bytes data
    cdef readonly tuple channel_names, class_names, input_names
    cdef Decision wrap(self, const ebci_decision *decision)
    cdef object named(self, ebci_diagnosis found)
    cdef list quality_of(self, const ebci_decoder *decoder)
