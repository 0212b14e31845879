/* Memory, and strings that live in it. */
#include "c-agent.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *resize(void *block, size_t size) {
    block = realloc(block, size ? size : 1);
    if (!block) {
        fputs("c-agent: out of memory\n", stderr);
        exit(1);
    }
    return block;
}

void *allocate(size_t size) { return memset(resize(NULL, size), 0, size); }

char *format(const char *pattern, ...) {
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    va_list arguments;
    va_start(arguments, pattern);
    if (!stream || vfprintf(stream, pattern, arguments) < 0 || fclose(stream) || !text) {
        perror("c-agent");
        exit(1);
    }
    va_end(arguments);
    return text;
}

bool same(const char *a, const char *b) { return a && b && strcmp(a, b) == 0; }
