// A stand-in for the parts of Arduino's core that the library and its sketch use.
#ifndef ARDUINO_H
#define ARDUINO_H

#include <stddef.h>
#include <stdint.h>

enum { LOW, HIGH, OUTPUT, LED_BUILTIN };

class Stream {
  public:
    void begin(unsigned long baud);
    int available();
    int read();
    size_t write(const uint8_t *bytes, size_t size);
    int in, out;
};

extern Stream Serial, Serial1;
unsigned long millis();
void delay(unsigned long ms);
void pinMode(int pin, int mode);
void digitalWrite(int pin, int level);

#endif
