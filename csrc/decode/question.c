/* A prompt's course: it opens, takes one answer or none, and closes. The answer comes from the table's PRMT section.
 * A table without one answers with its first command. */
#include "../dsp/strict.h"
#include "stages.h"

void ebci_decoder_prompt(ebci_decoder *decoder) {
    ebci_question *question = &decoder->progress.question;
    const float samples = EBCI_PROMPT_SECONDS * decoder->model->rate + 0.5f;
    question->answer.prompted = decoder->progress.sample;
    question->answer.label = EBCI_NO_LABEL;
    question->length = samples < 1e9f ? (uint32_t)samples : 1000000000u;
    question->hops = 0;
    question->phase = EBCI_LISTENING;
    question->is_news = 0;
}

int ebci_decoder_is_listening(const ebci_decoder *decoder) {
    return decoder->progress.question.phase == EBCI_LISTENING;
}

const ebci_answer *ebci_decoder_answer(const ebci_decoder *decoder) {
    return decoder->progress.question.is_news ? &decoder->progress.question.answer : NULL;
}

ebci_status ebci_decoder_set_sensitivity(ebci_decoder *decoder, float sensitivity) {
    if (!(sensitivity >= 0.1f && sensitivity <= 10.0f)) return EBCI_ERR_ARGUMENT;
    decoder->progress.sensitivity = decoder->progress.log_sensitivity = sensitivity;
    ebci_log(EBCI_SIMD_NONE, &decoder->progress.log_sensitivity, 1);
    return EBCI_OK;
}

float ebci_apply_sensitivity(const ebci_decoder *decoder, float score) {
    const float sensitivity = decoder->progress.sensitivity, scaled = score * sensitivity;
    return sensitivity == 1.0f || decoder->model->is_feedback ? scaled : scaled / (scaled + (1.0f - score));
}

uint32_t ebci_question_age(const ebci_decoder *decoder) {
    return (uint32_t)(decoder->progress.sample - decoder->progress.question.answer.prompted);
}

int ebci_has_prompts(const ebci_model *model) {
    for (uint32_t n = 0; n < model->parts.extra_count; n++)
        if (model->parts.extras[n].kind->tag == EBCI_TAG('P', 'R', 'M', 'T')) return 1;
    return 0;
}

int ebci_question_mutes_rule(const ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    const ebci_question *question = &decoder->progress.question;
    if (question->phase != EBCI_LISTENING) return question->phase != EBCI_UNASKED;
    if (!question->hops) return 1; /* a command from before the prompt is no answer */
    if (ebci_has_prompts(model)) return 1;
    for (uint32_t n = 0; n < model->parts.extra_count; n++)
        if (model->parts.extras[n].kind->place == EBCI_AT_LABEL) return 0; /* that stage knows when to speak */
    /* The window must hold mostly signal from after the prompt. */
    const uint32_t window = model->hop * model->window_hops;
    return ebci_question_age(decoder) < (window < question->length ? window : question->length) / 3 * 2;
}

static void settle(ebci_decoder *decoder, int label, ebci_state state) {
    ebci_question *question = &decoder->progress.question;
    question->is_news = question->phase == EBCI_LISTENING;
    question->phase = state == EBCI_STATE_OK ? EBCI_SETTLED : EBCI_VOID;
    question->answer.sample = decoder->progress.sample;
    question->answer.label = label;
    question->answer.state = state;
}

void ebci_question_step(ebci_decoder *decoder, ebci_outcome *outcome) {
    ebci_question *question = &decoder->progress.question;
    const ebci_state fault = decoder->progress.fault;
    question->is_news = 0;
    if (question->phase == EBCI_UNASKED) return;
    const int is_last = ebci_question_age(decoder) + decoder->model->hop > question->length;
    question->hops++;
    if (fault != EBCI_STATE_OK)
        settle(decoder, EBCI_NO_LABEL, fault);
    else if (question->phase == EBCI_LISTENING && (outcome->label != EBCI_NO_LABEL || is_last))
        settle(decoder, outcome->label, outcome->state);
    outcome->label = outcome->state == EBCI_STATE_OK ? question->answer.label : EBCI_NO_LABEL;
    if (is_last) question->phase = EBCI_UNASKED;
}
