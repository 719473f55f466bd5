#include "EdgeBCI.h"

#include <string.h>

static size_t readWaiting(Stream &port, uint8_t *bytes, size_t most) {
    size_t size = 0;
    while (size < most && port.available() > 0) bytes[size++] = static_cast<uint8_t>(port.read());
    return size;
}

void EdgeBCI::toMonitor(void *self, const char *text, size_t size) {
    static_cast<EdgeBCI *>(self)->monitor_->write(reinterpret_cast<const uint8_t *>(text), size);
}

void EdgeBCI::onDecision(void *self, const ebci_model *, const ebci_decision *) {
    EdgeBCI *bci = static_cast<EdgeBCI *>(self);
    bci->label_ = ebci_device_command(&bci->device_);
}

bool EdgeBCI::begin(Stream &board, Stream &monitor) {
    const ebci_device_setup setup = {
        ebci_model_inputs, EBCI_MODEL_GIVEN_INPUTS, memory_, sizeof memory_, this, toMonitor, onDecision, nullptr};
    ebci_board_options options = EBCI_MODEL_BOARD;
    options.baud = EBCI_MODEL_BAUD; // a Stream's speed cannot be changed from here
    monitor_ = &monitor;
    if (ebci_device_start(&device_, &setup, ebci_model_table, EBCI_MODEL_TABLE_SIZE) != EBCI_OK) return false;
    ebci_device_configure(&device_, EBCI_MODEL_PROMPT_EVERY, EBCI_MODEL_WARM_UP, EBCI_MODEL_SENSITIVITY);
    ebci_device_connect(&device_, &options, millis());
    board_ = &board;
    return true;
}

void EdgeBCI::update() {
    if (!board_) return;
    uint8_t bytes[128];
    const uint32_t before = millis();
    const size_t size = readWaiting(*board_, bytes, sizeof bytes);
    ebci_device_from_board(&device_, bytes, size, millis());
    if (const char *text = ebci_device_poll(&device_, before, 1))
        board_->write(reinterpret_cast<const uint8_t *>(text), strlen(text));
    ebci_device_from_monitor(&device_, bytes, readWaiting(*monitor_, bytes, sizeof bytes));
}

const char *EdgeBCI::nameOf(int label) const {
    return board_ && label != EBCI_NO_LABEL ? ebci_class_name(device_.model, static_cast<uint32_t>(label)) : nullptr;
}

const char *EdgeBCI::command() const {
    return nameOf(label_);
}

void EdgeBCI::prompt() {
    if (board_) ebci_device_prompt(&device_);
}

const char *EdgeBCI::answer() const {
    return isListening() ? nullptr : nameOf(device_.answer.label);
}

int EdgeBCI::promptNumber() const {
    return isAsking() && device_.decoder.progress.prompting.is_counted ? static_cast<int>(device_.question.prompts) + 1
                                                                       : 0;
}
