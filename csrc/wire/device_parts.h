/* What the files behind device.h share. It is no part of the API. Calls go one way: the loop (device.c) and the
 * requests (requests.c) use install.c, those three use control.c, that uses asking.c and watch.c, and all use
 * device_lines.c. */
#ifndef EBCI_DEVICE_PARTS_H
#define EBCI_DEVICE_PARTS_H

#include "device.h"

/* device_lines.c. An error is an E line of three texts with two numbers between them. */
void ebci_device_say(ebci_device *device, char kind, const char *text);
ebci_status ebci_device_refuse(ebci_device *device, const char *reason); /* an E line, and EBCI_ERR_ARGUMENT */
void ebci_device_say_error(ebci_device *device, const char *first, uint32_t a, const char *second, uint32_t b,
                           const char *third);
void ebci_device_heartbeat(ebci_device *device);
void ebci_device_say_wiring(ebci_device *device);

/* control.c. A restart lies between ebci_control_pause, which returns the warm-up that is left, and _resume. */
void ebci_control_decided(ebci_device *device);
void ebci_control_beat(ebci_device *device);
void ebci_control_timer(ebci_device *device, int is_fresh); /* once the sample count has reached next_prompt */
float ebci_control_pause(ebci_device *device);
void ebci_control_resume(ebci_device *device, float warm_up);
ebci_status ebci_control_warm_up(ebci_device *device, float seconds);

/* asking.c. A step follows each decision, and returns whether the question's next prompt is due. */
int ebci_asking_step(ebci_device *device);
void ebci_asking_beat(ebci_device *device);
void ebci_asking_give_up(ebci_device *device, ebci_state state);

/* watch.c. After ebci_watch_rearm, what has been reported is reported again. */
void ebci_watch_beat(ebci_device *device);
void ebci_watch_rearm(ebci_device *device);

/* install.c. The next table goes at ebci_device_table_place, if it is no larger than upload.room. */
uint8_t *ebci_device_table_place(const ebci_device *device, uint32_t size);
void ebci_device_lacks_room(ebci_device *device, const char *what, uint32_t needed, uint32_t room);
int ebci_device_suits(ebci_device *device, const ebci_model *model, const uint8_t *wiring);
void ebci_device_restart(ebci_device *device);
ebci_status ebci_device_install_upload(ebci_device *device); /* once it is complete */

/* For the Linux loop, which keeps a model's wiring across a restart: the name of each input as the running model
 * was matched, or NULL past the last; and a way to say that the setup's inputs were only those. */
const char *ebci_device_input_name(const ebci_device *device, uint32_t n);
void ebci_device_follow_models(ebci_device *device);

#endif
