/* The confirmed question. The person gives one class at the first prompt of each pair and the other at the second, so
 * a steady lean toward either cancels. docs/methods.md says how the constants were chosen. */
#include "../dsp/strict.h"
#include "stages.h"

#include <string.h>

/* All are log odds. */
#define CLIP 3.0f             /* the most that one prompt counts for */
#define NEEDED 2.4f           /* the first prompts' leans less the second prompts', for an answer */
#define NEEDED_UNGUARDED 6.0f /* the same, for a model that cannot tell the task from rest */
#define NEEDED_TASK 2.25f     /* the summed evidence of the task, for an answer */
#define HOPELESS (-4.0f)      /* the same, under which the question ends early */

static int is_command(const ebci_model *model, int index) {
    return model->parts.rule.enter[index] <= 1.0f;
}

int ebci_can_question(const ebci_model *model) {
    return model->classes == 2 && ebci_has_prompts(model) && (is_command(model, 0) || is_command(model, 1));
}

ebci_status ebci_decoder_open_question(ebci_decoder *decoder) {
    ebci_inquiry *inquiry = &decoder->progress.inquiry;
    if (!ebci_can_question(decoder->model)) return EBCI_ERR_ARGUMENT;
    memset(inquiry, 0, sizeof *inquiry);
    inquiry->question.is_open = 1;
    inquiry->question.label = EBCI_NO_LABEL;
    decoder->progress.prompting.is_counted = 0;
    return EBCI_OK;
}

void ebci_decoder_close_question(ebci_decoder *decoder) {
    decoder->progress.inquiry.question.is_open = 0;
}

const ebci_question *ebci_decoder_question(const ebci_decoder *decoder) {
    return &decoder->progress.inquiry.question;
}

/* With a class for rest, only every second prompt should show the task: which ones depends on the answer. */
static float task_sum(const ebci_model *model, const ebci_inquiry *inquiry, int label) {
    if (is_command(model, 0) && is_command(model, 1)) return inquiry->tasks[0] + inquiry->tasks[1];
    return inquiry->tasks[is_command(model, label) ? 0 : 1];
}

static void judge(const ebci_model *model, ebci_inquiry *inquiry) {
    const int label = inquiry->lean > 0.0f;
    const int is_guarded = model->parts.task_branch || !is_command(model, 0) || !is_command(model, 1);
    const float lean = label ? inquiry->lean : -inquiry->lean, task = task_sum(model, inquiry, label);
    if (is_guarded ? lean > NEEDED && task > NEEDED_TASK : lean > NEEDED_UNGUARDED) {
        inquiry->question.label = label;
        inquiry->question.state = EBCI_STATE_OK;
    }
    const int is_hopeless = task_sum(model, inquiry, 0) < HOPELESS && task_sum(model, inquiry, 1) < HOPELESS;
    if (inquiry->question.label != EBCI_NO_LABEL || is_hopeless) inquiry->question.is_open = 0;
}

void ebci_question_take(const ebci_model *model, ebci_inquiry *inquiry, ebci_evidence evidence) {
    ebci_question *question = &inquiry->question;
    if (evidence.state != EBCI_STATE_OK) question->state = evidence.state;
    if (++question->prompts % 2) {
        inquiry->first = evidence;
        return;
    }
    if (evidence.state == EBCI_STATE_OK && inquiry->first.state == EBCI_STATE_OK) { /* half a pair cancels no lean */
        inquiry->lean += ebci_clamp(inquiry->first.lean, CLIP) - ebci_clamp(evidence.lean, CLIP);
        inquiry->tasks[0] += ebci_clamp(inquiry->first.task, CLIP);
        inquiry->tasks[1] += ebci_clamp(evidence.task, CLIP);
        judge(model, inquiry);
    }
    if (question->prompts == EBCI_QUESTION_PROMPTS) question->is_open = 0;
}

ebci_evidence ebci_prompt_evidence(const ebci_decoder *decoder) {
    const ebci_model *model = decoder->model;
    const ebci_prompting *prompting = &decoder->progress.prompting;
    float logs[2] = {prompting->scores[0], prompting->scores[1]};
    ebci_log(EBCI_SIMD_NONE, logs, 2);
    ebci_evidence evidence = {logs[1] - logs[0], prompting->task_odds, prompting->state};
    if (!model->parts.task_branch && is_command(model, 0) != is_command(model, 1))
        evidence.task = is_command(model, 1) ? evidence.lean : -evidence.lean;
    return evidence;
}
