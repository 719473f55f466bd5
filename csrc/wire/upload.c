#include "upload.h"

#include "../ebci.h"

#define HEADER_SIZE 16

static int read_hex(const char *text, uint32_t digits, uint32_t *value) {
    for (*value = 0; digits; digits--, text++) {
        const int is_digit = *text >= '0' && *text <= '9';
        if (!is_digit && (*text < 'a' || *text > 'f')) return 0;
        *value = *value << 4 | (uint32_t)(is_digit ? *text - '0' : *text - 'a' + 10);
    }
    return 1;
}

static int is_too_large(const ebci_upload *upload) {
    return upload->size > upload->room && upload->size - upload->room > upload->spare;
}

/* Data for any other offset than the next is a repeat, or follows a loss: the answer puts the sender right. */
static void take_data(ebci_upload *upload, uint32_t offset, const char *hex, uint32_t count) {
    uint32_t number;
    if (offset != upload->received || is_too_large(upload) || count > upload->size - offset) return;
    uint32_t crc = upload->crc;
    for (uint32_t n = 0; n < count; n++) {
        if (!read_hex(hex + 2 * n, 2, &number)) return;
        const uint8_t byte = (uint8_t)number;
        if (offset + n < upload->room) upload->table[offset + n] = byte;
        if (offset + n >= HEADER_SIZE) crc = ebci_crc32(crc, &byte, 1);
    }
    upload->crc = crc;
    upload->received += count;
}

/* A line is a letter, a space, eight hex digits, perhaps a space and more words, then " *" and four hex digits. */
static int read_line(const char *line, uint32_t size, ebci_request *request) {
    uint32_t crc;
    if (size < 16 || line[size - 5] != '*' || !read_hex(line + size - 4, 4, &crc) ||
        crc != (ebci_crc32(0, line, size - 6) & 0xFFFF) || !read_hex(line + 2, 8, &request->number))
        return 0;
    request->kind = *line;
    request->word = line + 11;
    request->word_size = 0;
    while (17 + request->word_size < size && request->word[request->word_size] != ' ') request->word_size++;
    return 1;
}

int ebci_request_take(ebci_upload *upload, uint8_t byte, ebci_request *request) {
    const uint32_t size = upload->fill;
    if (byte != '\n' && byte != '\r') {
        if (size < EBCI_UPLOAD_LINE) upload->line[upload->fill++] = (char)byte;
        return 0;
    }
    upload->fill = 0;
    return size < EBCI_UPLOAD_LINE && read_line(upload->line, size, request);
}

int ebci_request_word(const ebci_request *request, uint32_t *number) {
    return request->word_size == 8 && read_hex(request->word, 8, number);
}

ebci_upload_event ebci_upload_apply(ebci_upload *upload, const ebci_request *request) {
    const uint32_t number = request->number;
    if (request->kind == 'U') {
        upload->size = number;
        upload->received = upload->crc = 0;
        return is_too_large(upload) ? EBCI_UPLOAD_TOO_LARGE : EBCI_UPLOAD_PROGRESS;
    }
    if (request->kind == 'W' && request->word_size) {
        take_data(upload, number, request->word, request->word_size / 2);
        return EBCI_UPLOAD_PROGRESS;
    }
    if (request->kind != 'S') return EBCI_UPLOAD_NOTHING;
    return number && number == upload->size && number == upload->received ? EBCI_UPLOAD_COMPLETE
                                                                          : EBCI_UPLOAD_INCOMPLETE;
}

ebci_upload_event ebci_upload_take(ebci_upload *upload, uint8_t byte) {
    ebci_request request;
    return ebci_request_take(upload, byte, &request) ? ebci_upload_apply(upload, &request) : EBCI_UPLOAD_NOTHING;
}
