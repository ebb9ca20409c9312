// Looks at the words of a source.

#include "dialects/words.h"

#include "compiler/diagnostics.h"
#include "compiler/source.h"

#include <string.h>

const char *word_text(span word)
{
    return word.source->text + word.offset;
}

bool word_is(span word, const char *text)
{
    return strlen(text) == word.length &&
           memcmp(word_text(word), text, word.length) == 0;
}

bool word_report_hazard(compiler *compiler, span word)
{
    for (uint32_t at = word.offset; at < word.offset + word.length; at++) {
        const char *hazard = source_hazard(word.source, at);
        if (hazard) {
            report_error(compiler, (span){word.source, at, 1}, "%s", hazard);
            return true;
        }
    }
    return false;
}
