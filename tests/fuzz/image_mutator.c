// Mutates an image by its instructions, so that most results get past the
// verifier and are run.

#include "compiler/inspect.h"
#include "compiler/instructions.h"
#include "fuzz.h"

#include <string.h>

void mend_image(uint8_t *image, size_t size)
{
    size_t rest = size;
    for (size_t at = MOTE_FIELDS_AT; at < size; at++, rest >>= 7) {
        image[at] = (uint8_t)((image[at] & 0x80) | (rest & 0x7F));
        if (!(image[at] & 0x80)) {
            break;
        }
    }
    if (size >= MOTE_FIELDS_AT) {
        uint32_t checksum =
            mote_crc32(0, image + MOTE_FIELDS_AT, size - MOTE_FIELDS_AT);
        for (int i = 0; i < 4; i++) {
            image[MOTE_CHECKSUM_AT + i] = (uint8_t)(checksum >> 8 * i);
        }
    }
}

typedef struct mutator {
    uint32_t random;
    const vm_program *program;
    uint8_t *code;
    vec(uint32_t) starts; // of the instructions, and then the code's size
    // The instructions of the function being changed, by index in `starts`.
    uint32_t first, end;
} mutator;

static uint32_t below(mutator *m, uint32_t limit)
{
    m->random = m->random * 1664525U + 1013904223U;
    return (uint32_t)((uint64_t)m->random * limit >> 32);
}

static uint32_t edgy_cell(mutator *m)
{
    static const uint32_t edges[] = {0,          32,         256,
                                     0x7F800000, 0x80000000, MOTE_FIRST_OBJECT};
    return edges[below(m, COUNT_OF(edges))] + below(m, 8) - 2;
}

// An operand that is likely to verify. `end` is where its instruction ends.
static uint64_t operand_for(mutator *m, char letter, uint32_t end)
{
    const mote_size *field = m->program->field;
    uint32_t cells = mote_read16(m->code + m->starts.items[m->first] + 1);
    uint32_t data = mote_data_size(m->program) / MOTE_CELL;
    uint32_t offset = below(m, data);
    switch (letter) {
    case 'R':
        return 4ULL * below(m, cells < MOTE_REGISTERS ? cells : MOTE_REGISTERS);
    case 'S':
        return below(m, cells);
    case 'G':
        return 4ULL * below(m, field[MOTE_FIELD_GLOBAL_CELLS]);
    case 'D':
        return 4ULL * offset;
    case 'A':
    case 'B':
        return 4ULL * offset | (uint64_t)(data - offset) << 32;
    case 'J':
    case 'L':
        return m->starts.items[m->first + 1 + below(m, m->end - m->first - 1)] -
               end;
    case 'F':
        offset = below(m, m->starts.count - 1);
        while (m->code[m->starts.items[offset]] > MOTE_OP_TASK) {
            offset--;
        }
        return m->starts.items[offset];
    case 'N':
        return below(m, field[MOTE_FIELD_NATIVES]);
    case 'E':
        return below(m, field[MOTE_FIELD_EVENTS]);
    case 'T':
        return 0;
    default:
        return below(m, 4) ? edgy_cell(m) : m->random;
    }
}

// Gives the instruction at `at` new operands: each with one chance in `odds`.
static void change_operands(mutator *m, uint32_t at, uint32_t odds)
{
    const opcode_info *info = &opcode_table[m->code[at]];
    uint8_t *to = m->code + at + 1;
    for (const char *letter = info->operands; operand_width(*letter);
         letter++) {
        uint64_t operand = operand_for(m, *letter, at + info->length);
        bool changes = below(m, odds) == 0;
        for (unsigned i = 0; i < operand_width(*letter); i++, to++) {
            *to = changes ? (uint8_t)(operand >> 8 * i) : *to;
        }
    }
}

// Fills the code from `at` up to `end` with new instructions.
static void replace(mutator *m, uint32_t at, uint32_t end)
{
    while (at < end) {
        uint8_t op = (uint8_t)below(m, 256);
        if (op > MOTE_OP_TASK && opcode_table[op].name &&
            opcode_table[op].length <= end - at) {
            m->code[at] = op;
            change_operands(m, at, 1);
            at += opcode_table[op].length;
        }
    }
}

static void mutate_code(mutator *m, arena *scratch)
{
    uint32_t size = m->program->field[MOTE_FIELD_CODE_SIZE];
    for (uint32_t at = 0; at < size; at += opcode_table[m->code[at]].length) {
        vec_push(scratch, &m->starts, at);
    }
    uint32_t count = m->starts.count;
    vec_push(scratch, &m->starts, size);
    const uint32_t *starts = m->starts.items;

    uint32_t chosen = below(m, count);
    chosen += m->code[starts[chosen]] <= MOTE_OP_TASK;
    for (m->first = chosen; m->code[starts[m->first]] > MOTE_OP_TASK;) {
        m->first--;
    }
    for (m->end = chosen;
         m->end < count && m->code[starts[m->end]] > MOTE_OP_TASK;) {
        m->end++;
    }
    // A function's last instruction stays, since it must not go on.
    uint32_t last = chosen + below(m, 4);
    if (last > chosen && last < m->end) {
        replace(m, starts[chosen], starts[last]);
    } else {
        change_operands(m, starts[chosen], 2);
    }
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room,
                               unsigned seed)
{
    arena scratch = {0};
    mote_status status = MOTE_OK;
    mote_report report;
    mutator m = {.random = seed};
    mend_image(data, size);
    m.program = inspect_image(&scratch, &(image){.bytes = data, .size = size},
                              &status, &report);
    uint32_t kind = below(&m, 10);
    if (!m.program || kind == 0) {
        size = LLVMFuzzerMutate(data, size, room);
    } else if (kind <= 2) {
        // A byte of the header or the tables.
        uint32_t tables = (uint32_t)(m.program->code - data) - MOTE_FIELDS_AT;
        data[MOTE_FIELDS_AT + below(&m, tables)] += below(&m, 9) - 4;
    } else {
        m.code = data + (m.program->code - data);
        mutate_code(&m, &scratch);
    }
    arena_free(&scratch);
    return size;
}
