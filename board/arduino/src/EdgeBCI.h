// The exported model on an Arduino: an EEG board on one serial port, decision lines and uploads on another.
#ifndef EDGEBCI_ARDUINO_H
#define EDGEBCI_ARDUINO_H

#include <Arduino.h>

#include "csrc/wire/device.h"
#include "model.h"

class EdgeBCI {
  public:
    // Runs the self-test and starts the handshake. Open the board's port at EBCI_MODEL_BAUD first.
    bool begin(Stream &board, Stream &monitor);

    // Does whatever is due. Call it often enough that the port's buffer does not overflow.
    void update();

    int label() const { return label_; } // the class of the command in force, or -1
    const char *command() const;         // its name, or NULL

    // Asks a question. Once isListening() is false again, answer() is the name of the answer, or NULL for none.
    void prompt();
    bool isListening() const { return ebci_device_is_listening(&device_); }
    const char *answer() const;

    // Asks a confirmed question, with `pause` seconds before each prompt. While isAsking(), promptNumber() is 0 in a
    // pause, odd while the person is to give the class that they mean, and even while they are to give the other. After
    // that, confirmed() is the name of the answer, or NULL for none.
    bool question(float pause = EBCI_QUESTION_PAUSE) {
        return board_ && ebci_device_open_question(&device_, pause) == EBCI_OK;
    }
    bool isAsking() const { return device_.question.is_open; }
    int promptNumber() const;
    const char *confirmed() const { return device_.questions ? nameOf(device_.question.label) : nullptr; }

    // Whether commands are withheld because the signal is unlike the training. The monitor's lines say why.
    bool isUnlike() const { return device_.diagnosis.cause != EBCI_CAUSE_NONE; }

    // These work after begin(), and return false after printing why.
    bool promptEvery(float seconds) { return board_ && ebci_device_prompt_every(&device_, seconds) == EBCI_OK; }
    bool warmUp(float seconds) { return board_ && ebci_device_warm_up(&device_, seconds) == EBCI_OK; }
    bool setSensitivity(float times) { return board_ && ebci_device_set_sensitivity(&device_, times) == EBCI_OK; }

  private:
    const char *nameOf(int label) const;
    static void toMonitor(void *self, const char *text, size_t size);
    static void onDecision(void *self, const ebci_model *model, const ebci_decision *decision);

    Stream *board_ = nullptr, *monitor_ = nullptr;
    int label_ = EBCI_NO_LABEL;
    ebci_device device_ = {};
    uint32_t memory_[EBCI_MODEL_MEMORY_SIZE / 4] = {};
};

#endif
