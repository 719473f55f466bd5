/* A device's confirmed question: it gives the prompts and their pauses by the samples' clock, and tells of each step in
 * a K line. */
#include "../dsp/strict.h"
#include "device_parts.h"

#define REPEATS 3 /* heartbeats that repeat a question's outcome, in case its line is lost; set by hand */

static void say_question(ebci_device *device) {
    const ebci_question *question = &device->question;
    ebci_line_begin(&device->lines, 'K');
    ebci_line_outcome(&device->lines, device->model, device->decoder.progress.sample, question->state, question->label);
    ebci_line_text(&device->lines, question->is_open ? " open asked=" : " closed asked=");
    ebci_line_number(&device->lines, device->questions);
    ebci_line_text(&device->lines, " prompts=");
    ebci_line_number(&device->lines, question->prompts);
    ebci_line_end(&device->lines);
}

/* Takes the question as it now stands, and begins the pause before its next prompt. */
static void take_step(ebci_device *device, ebci_question question) {
    device->question = question;
    device->question_repeats = REPEATS;
    device->pause_ends = device->decoder.progress.sample + device->pause;
    say_question(device);
    if (device->on_news) device->on_news(device->setup.context, 'K');
}

void ebci_asking_give_up(ebci_device *device, ebci_state state) {
    const ebci_question none = {0, device->question.prompts, EBCI_NO_LABEL, state};
    if (!device->question.is_open) return;
    ebci_decoder_close_question(&device->decoder);
    take_step(device, none);
}

void ebci_device_close_question(ebci_device *device) {
    ebci_asking_give_up(device, EBCI_STATE_OK);
}

ebci_status ebci_device_open_question(ebci_device *device, float pause) {
    if (!ebci_can_question(device->model))
        return ebci_device_refuse(device, "a confirmed question needs a model of two classes that takes prompts");
    if (!(pause >= 0.5f && pause <= 60.0f))
        return ebci_device_refuse(device, "the pause before a prompt must be from 0.5 to 60 seconds");
    ebci_device_close_question(device);
    ebci_decoder_open_question(&device->decoder);
    device->questions++;
    device->pause = (uint32_t)(pause * device->model->rate + 0.5f);
    take_step(device, *ebci_decoder_question(&device->decoder));
    if (device->is_silent || device->is_stopped) ebci_asking_give_up(device, EBCI_STATE_NO_SIGNAL);
    return EBCI_OK;
}

int ebci_asking_step(ebci_device *device) {
    const ebci_progress *progress = &device->decoder.progress;
    if (device->is_silent) ebci_asking_give_up(device, EBCI_STATE_NO_SIGNAL);
    if (!device->question.is_open) return 0;
    if (progress->inquiry.question.prompts != device->question.prompts) take_step(device, progress->inquiry.question);
    const int is_free = progress->prompting.phase == EBCI_UNASKED && !progress->warm_up;
    if (!is_free) device->pause_ends = progress->sample + device->pause;
    return device->question.is_open && progress->sample >= device->pause_ends;
}

void ebci_asking_beat(ebci_device *device) {
    if (!device->question_repeats) return;
    if (!device->question.is_open) device->question_repeats--;
    say_question(device);
}
