// Asks a confirmed question whenever a button joins pin 2 to ground. While pin 3 is high the person imagines the class
// that they mean, and while pin 4 is high the other one. Then pin 5 goes high for the answer left, or pin 6 for any
// other; both stay low if there was no answer.
#include <EdgeBCI.h>

#include <string.h>

enum { BUTTON = 2, MEANT, OPPOSITE, LEFT, OTHER };

EdgeBCI bci;

void setup() {
    pinMode(BUTTON, INPUT_PULLUP);
    for (int pin = MEANT; pin <= OTHER; pin++) pinMode(pin, OUTPUT);
    Serial.begin(115200);
    Serial1.begin(EBCI_MODEL_BAUD);
    while (!bci.begin(Serial1, Serial)) delay(1000); // it prints why it failed
}

void loop() {
    bci.update();
    if (digitalRead(BUTTON) == LOW && !bci.isAsking()) bci.question();
    const int number = bci.promptNumber();
    const char *answer = bci.confirmed();
    const bool isLeft = answer && !strcmp(answer, "left");
    digitalWrite(MEANT, number % 2 ? HIGH : LOW);
    digitalWrite(OPPOSITE, number && number % 2 == 0 ? HIGH : LOW);
    digitalWrite(LEFT, isLeft ? HIGH : LOW);
    digitalWrite(OTHER, answer && !isLeft ? HIGH : LOW);
}
