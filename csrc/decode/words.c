/* Statuses and states in words. */
#include "../ebci.h"

const char *ebci_status_text(ebci_status status) {
    switch (status) {
    case EBCI_OK: return "ok";
    case EBCI_ERR_ALIGNMENT: return "the table or state is not aligned to 4 bytes";
    case EBCI_ERR_MAGIC: return "not a model table";
    case EBCI_ERR_VERSION: return "the table is in a newer format";
    case EBCI_ERR_LENGTH: return "the table is cut short";
    case EBCI_ERR_CHECKSUM: return "the table is damaged: its checksum is wrong";
    case EBCI_ERR_KIND: return "the table holds an unknown kind of section";
    case EBCI_ERR_MALFORMED: return "the table is malformed";
    case EBCI_ERR_LIMIT: return "the model is past the core's limits";
    case EBCI_ERR_UNSTABLE: return "the table holds an unstable filter";
    case EBCI_ERR_STATE: return "the state buffer is too small";
    case EBCI_ERR_SELF_TEST: return "the self-test failed";
    case EBCI_ERR_ARGUMENT: return "an argument is out of range";
    }
    return "unknown status";
}

const char *ebci_state_name(ebci_state state) {
    switch (state) {
    case EBCI_STATE_OK: return "ok";
    case EBCI_STATE_SETTLING: return "settling";
    case EBCI_STATE_ARTIFACT: return "artifact";
    case EBCI_STATE_GAP: return "gap";
    case EBCI_STATE_RAILED: return "railed";
    case EBCI_STATE_FLAT: return "flat";
    case EBCI_STATE_NO_SIGNAL: return "no_signal";
    case EBCI_STATE_UNLIKE: return "unlike";
    }
    return "unknown";
}
