// Decodes an EEG board on Serial1, prints decision lines on Serial, and lights the LED during any command.
#include <EdgeBCI.h>

EdgeBCI bci;

void setup() {
    pinMode(LED_BUILTIN, OUTPUT);
    Serial.begin(115200);
    Serial1.begin(EBCI_MODEL_BAUD);
    while (!bci.begin(Serial1, Serial)) delay(1000); // it prints why it failed
}

void loop() {
    bci.update();
    digitalWrite(LED_BUILTIN, bci.command() ? HIGH : LOW);
}
