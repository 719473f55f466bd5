/* A prompt's course: it opens, takes one answer or none, and closes. The answer comes from the table's PRMT section.
 * A table without one answers with its first command. */
#include "../dsp/strict.h"
#include "stages.h"

/* Hands the prompt's evidence to the question that it belongs to, if any. */
static void count_for_question(ebci_decoder *decoder) {
    ebci_progress *progress = &decoder->progress;
    if (progress->prompting.is_counted && progress->inquiry.question.is_open)
        ebci_question_take(decoder->model, &progress->inquiry, ebci_prompt_evidence(decoder));
    progress->prompting.is_counted = 0;
}

void ebci_decoder_prompt(ebci_decoder *decoder) {
    ebci_prompting *prompting = &decoder->progress.prompting;
    const uint8_t is_in_question = (uint8_t)decoder->progress.inquiry.question.is_open;
    count_for_question(decoder);
    const float samples = EBCI_PROMPT_SECONDS * decoder->model->rate + 0.5f;
    prompting->answer.prompted = decoder->progress.sample;
    prompting->answer.label = EBCI_NO_LABEL;
    prompting->length = samples < 1e9f ? (uint32_t)samples : 1000000000u;
    prompting->hops = 0;
    prompting->phase = EBCI_LISTENING;
    prompting->is_news = prompting->is_off_task = 0;
    prompting->is_muted = prompting->is_counted = is_in_question;
    prompting->scores[0] = prompting->scores[1] = prompting->task_odds = 0.0f;
    prompting->state = EBCI_STATE_SETTLING;
}

int ebci_decoder_is_listening(const ebci_decoder *decoder) {
    return decoder->progress.prompting.phase == EBCI_LISTENING;
}

const ebci_answer *ebci_decoder_answer(const ebci_decoder *decoder) {
    return decoder->progress.prompting.is_news ? &decoder->progress.prompting.answer : NULL;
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

uint32_t ebci_prompt_age(const ebci_decoder *decoder) {
    return (uint32_t)(decoder->progress.sample - decoder->progress.prompting.answer.prompted);
}

uint32_t ebci_prompt_hop(const ebci_decoder *decoder) {
    return (ebci_prompt_age(decoder) + decoder->model->hop / 2) / decoder->model->hop;
}

int ebci_has_prompts(const ebci_model *model) {
    return ebci_find_tag(model, EBCI_TAG('P', 'R', 'M', 'T')) != NULL;
}

int ebci_prompt_mutes_rule(const ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    const ebci_prompting *prompting = &decoder->progress.prompting;
    if (decoder->progress.inquiry.question.is_open) return 1;
    if (prompting->phase == EBCI_UNASKED) return decoder->progress.inquiry.quiet_hops != 0;
    if (prompting->phase != EBCI_LISTENING) return 1;
    if (!prompting->hops) return 1; /* a command from before the prompt is no answer */
    if (ebci_has_prompts(model)) return 1;
    for (uint32_t n = 0; n < model->parts.extra_count; n++)
        if (model->parts.extras[n].kind->place == EBCI_AT_LABEL) return 0; /* that stage knows when to speak */
    /* The window must hold mostly signal from after the prompt. */
    const uint32_t window = model->hop * model->window_hops;
    return ebci_prompt_age(decoder) < (window < prompting->length ? window : prompting->length) / 3 * 2;
}

static void settle(ebci_decoder *decoder, int label, ebci_state state) {
    ebci_prompting *prompting = &decoder->progress.prompting;
    prompting->is_news = prompting->phase == EBCI_LISTENING;
    prompting->phase = state == EBCI_STATE_OK ? EBCI_SETTLED : EBCI_VOID;
    prompting->answer.sample = decoder->progress.sample;
    prompting->answer.label = label;
    prompting->answer.state = state;
}

void ebci_prompting_step(ebci_decoder *decoder, ebci_outcome *outcome) {
    ebci_prompting *prompting = &decoder->progress.prompting;
    const ebci_state fault = decoder->progress.fault;
    ebci_inquiry *inquiry = &decoder->progress.inquiry;
    prompting->is_news = 0;
    if (inquiry->quiet_hops) inquiry->quiet_hops--;
    if (prompting->phase == EBCI_UNASKED) return;
    const int is_muted = prompting->is_muted || inquiry->question.is_open;
    if (is_muted) inquiry->quiet_hops = decoder->model->window_hops;
    if (is_muted || prompting->is_off_task) outcome->label = EBCI_NO_LABEL;
    const int is_last = ebci_prompt_age(decoder) + decoder->model->hop > prompting->length;
    prompting->hops++;
    if (fault != EBCI_STATE_OK)
        settle(decoder, EBCI_NO_LABEL, fault);
    else if (prompting->phase == EBCI_LISTENING && (outcome->label != EBCI_NO_LABEL || is_last))
        settle(decoder, outcome->label, outcome->state);
    outcome->label = outcome->state == EBCI_STATE_OK && !is_muted ? prompting->answer.label : EBCI_NO_LABEL;
    prompting->state = prompting->phase == EBCI_VOID ? prompting->answer.state : outcome->state;
    for (uint32_t k = 0; outcome->scores && k < 2 && k < decoder->model->classes; k++)
        prompting->scores[k] = outcome->scores[k];
    if (!is_last) return;
    prompting->phase = EBCI_UNASKED;
    count_for_question(decoder);
}
