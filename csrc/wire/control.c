/* What a device does around its decisions: prompts and their timer, the warm-up and the sensitivity. */
#include "../dsp/strict.h"
#include "device_parts.h"

static void end_news(ebci_device *device, char kind) {
    ebci_line_end(&device->lines);
    if (device->on_news) device->on_news(device->setup.context, kind);
}

static void say_answer(ebci_device *device, const ebci_answer *answer) {
    device->answer = *answer;
    ebci_line_begin(&device->lines, 'A');
    ebci_line_outcome(&device->lines, device->model, answer->sample, answer->state, answer->label);
    ebci_line_text(&device->lines, " prompted=");
    ebci_line_number(&device->lines, answer->prompted);
    end_news(device, 'A');
}

static void cut_prompt_short(ebci_device *device, ebci_state state) {
    const ebci_progress *progress = &device->decoder.progress;
    const ebci_answer none = {progress->prompting.answer.prompted, progress->sample, EBCI_NO_LABEL, state};
    if (ebci_device_is_listening(device)) say_answer(device, &none);
}

static void say_warm_up(ebci_device *device) {
    const float left = ebci_decoder_warm_up_left(&device->decoder);
    device->is_warming = left > 0.0f;
    ebci_line_begin(&device->lines, 'C');
    ebci_line_number(&device->lines, (uint32_t)(left + 0.999f));
    end_news(device, 'C');
}

static void say_sensitivity(ebci_device *device) {
    ebci_line_begin(&device->lines, 'V');
    ebci_line_real(&device->lines, device->decoder.progress.sensitivity);
    end_news(device, 'V');
}

int ebci_device_is_listening(const ebci_device *device) {
    return ebci_decoder_is_listening(&device->decoder);
}

static void prompt(ebci_device *device) {
    cut_prompt_short(device, EBCI_STATE_OK);
    ebci_decoder_prompt(&device->decoder);
    ebci_line_begin(&device->lines, 'P');
    ebci_line_number(&device->lines, device->decoder.progress.sample);
    end_news(device, 'P');
    if (!device->is_silent && !device->is_stopped) return;
    ebci_decoder_interrupt(&device->decoder); /* or else no decision would come to end it */
    ebci_control_decided(device);
}

void ebci_device_prompt(ebci_device *device) {
    ebci_device_close_question(device); /* a prompt out of turn would be taken for the wrong class */
    prompt(device);
}

static void set_timer(ebci_device *device) {
    const uint32_t period = (uint32_t)(device->prompt_every * device->model->rate + 0.5f);
    device->next_prompt = period ? (device->decoder.progress.sample / period + 1) * period : 0;
}

ebci_status ebci_device_prompt_every(ebci_device *device, float seconds) {
    if (seconds != 0.0f && !(seconds >= 1.0f && seconds <= 3600.0f))
        return ebci_device_refuse(device, "the time between prompts must be from 1 to 3600 seconds");
    device->prompt_every = seconds;
    set_timer(device);
    return EBCI_OK;
}

void ebci_control_timer(ebci_device *device, int is_fresh) {
    set_timer(device);
    if (is_fresh && !device->is_warming && !device->question.is_open) prompt(device);
}

ebci_status ebci_device_set_sensitivity(ebci_device *device, float sensitivity) {
    if (ebci_decoder_set_sensitivity(&device->decoder, sensitivity) != EBCI_OK)
        return ebci_device_refuse(device, "the sensitivity must be from 0.1 to 10");
    device->sensitivity = sensitivity;
    say_sensitivity(device);
    return EBCI_OK;
}

ebci_status ebci_control_warm_up(ebci_device *device, float seconds) {
    if (!ebci_can_warm_up(device->model))
        return ebci_device_refuse(
            device, "this model cannot warm up. Use edgebci adapt, or train it again with the method auto");
    if (ebci_decoder_warm_up(&device->decoder, seconds) != EBCI_OK)
        return ebci_device_refuse(device, "a warm-up must last more than 0 and up to 3600 seconds");
    ebci_asking_give_up(device, EBCI_STATE_SETTLING);
    ebci_watch_rearm(device);
    say_warm_up(device);
    return EBCI_OK;
}

ebci_status ebci_device_warm_up(ebci_device *device, float seconds) {
    const ebci_status status = ebci_control_warm_up(device, seconds);
    if (status == EBCI_OK) device->warm_up = seconds;
    return status;
}

ebci_status ebci_device_configure(ebci_device *device, float prompt_every, float warm_up, float sensitivity) {
    ebci_status status = ebci_device_prompt_every(device, prompt_every);
    if (status == EBCI_OK && warm_up != 0.0f) status = ebci_device_warm_up(device, warm_up);
    if (status == EBCI_OK && sensitivity != 0.0f) status = ebci_device_set_sensitivity(device, sensitivity);
    return status;
}

int ebci_device_command(const ebci_device *device) {
    const ebci_progress *progress = &device->decoder.progress;
    const int is_answer = progress->prompting.phase != EBCI_UNASKED || progress->prompting.is_news;
    return is_answer || !device->next_prompt ? progress->decision.label : EBCI_NO_LABEL;
}

void ebci_control_decided(ebci_device *device) {
    const ebci_answer *answer = ebci_decoder_answer(&device->decoder);
    if (answer) say_answer(device, answer);
    if (device->is_warming && !device->decoder.progress.warm_up) say_warm_up(device);
    if (ebci_asking_step(device)) prompt(device);
}

void ebci_control_beat(ebci_device *device) {
    if (device->decoder.progress.sensitivity != 1.0f) say_sensitivity(device);
    if (device->is_warming) say_warm_up(device);
    ebci_watch_beat(device);
    ebci_asking_beat(device);
}

float ebci_control_pause(ebci_device *device) {
    if (!device->model) return 0.0f;
    cut_prompt_short(device, EBCI_STATE_SETTLING);
    ebci_asking_give_up(device, EBCI_STATE_SETTLING);
    device->question_repeats = 0; /* the next model may have other classes and channels */
    device->diagnosis.cause = EBCI_CAUSE_NONE;
    return ebci_decoder_warm_up_left(&device->decoder);
}

void ebci_control_resume(ebci_device *device, float warm_up) {
    if (device->sensitivity != 0.0f) ebci_decoder_set_sensitivity(&device->decoder, device->sensitivity);
    ebci_watch_rearm(device);
    set_timer(device);
    if (device->warm_up != 0.0f || warm_up != 0.0f)
        ebci_control_warm_up(device, warm_up != 0.0f ? warm_up : device->warm_up);
    if (device->is_warming && !device->decoder.progress.warm_up) say_warm_up(device);
}
