#ifndef EBCI_PRIVATE_H
#define EBCI_PRIVATE_H
typedef struct {
    const char *names;
} ebci_parts;
typedef struct {
    ebci_decision decision;
} ebci_progress;
#endif
