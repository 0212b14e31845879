/* cJSON, made exact about text.
 *
 * An id or a payload is any text, and must come back unchanged. But cJSON passes on bytes that are
 * not UTF-8, and ends a string at U+0000. So we check the encoding first, and hide each escape of
 * U+0000 behind as many bytes that UTF-8 never uses, until the string is printed again.
 */
#include "c-agent.h"

#include <stdlib.h>
#include <string.h>

static const char NUL_ESCAPE[] = "\\u0000";
enum { NUL_ESCAPE_BYTES = sizeof NUL_ESCAPE - 1 };

static bool is_utf8_without_nul(const unsigned char *text, size_t size) {
    static const long lowest[] = {1, 0x80, 0x800, 0x10000};
    for (size_t at = 0; at < size;) {
        long code = text[at++];
        if ((code & 0xC0) == 0x80 || code > 0xF4) return false;
        int more = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0);
        if (more) code &= 0x3F >> more;
        for (int i = 0; i < more; i++) {
            if (at == size || (text[at] & 0xC0) != 0x80) return false;
            code = code << 6 | (text[at++] & 0x3F);
        }
        if (code < lowest[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return false;
    }
    return true;
}

cJSON *json_parse(const char *text, size_t size) {
    if (size == 0 || !is_utf8_without_nul((const unsigned char *)text, size)) return NULL;
    char *copy = memcpy(allocate(size + 1), text, size);
    for (size_t at = 0; at < size; at++) {
        if (copy[at] != '\\') continue;
        if (strncmp(copy + at, NUL_ESCAPE, NUL_ESCAPE_BYTES) == 0)
            memset(copy + at, NUL_STAND_IN, NUL_ESCAPE_BYTES);
        at++; /* What is escaped may be a backslash, which then begins nothing. */
    }
    cJSON *json = cJSON_ParseWithOpts(copy, NULL, true);
    free(copy);
    return json;
}

char *json_print(const cJSON *json) {
    char *text = cJSON_PrintUnformatted(json);
    for (char *at = text; (at = strchr(at, NUL_STAND_IN));) memcpy(at, NUL_ESCAPE, NUL_ESCAPE_BYTES);
    return text;
}

const cJSON *field(const cJSON *object, const char *name) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, name) : NULL;
}

const char *text_of(const cJSON *object, const char *name) {
    return cJSON_GetStringValue(field(object, name));
}

/* cJSON keeps numbers as doubles, and prints 15 digits of them. */
bool is_integer(const cJSON *value) {
    return cJSON_IsNumber(value) && value->valuedouble > -1e15 && value->valuedouble < 1e15 &&
           value->valuedouble == (double)(long long)value->valuedouble;
}

long long integer_of(const cJSON *object, const char *name, long long fallback) {
    const cJSON *value = field(object, name);
    return is_integer(value) ? (long long)value->valuedouble : fallback;
}
