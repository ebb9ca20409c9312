// Carries out a group's updates, and holds their trials.
//
// An update lists all that the group should run. Each order in it keeps the
// serial number of the update that first carried it, so a device does just
// those that it has not yet done, however many updates it has missed.
//
// The device notes an update's number in its store before it acts, and so never
// accepts an older one. It notes the outcome after. If the power fails between
// the two, it does the update again, which does no harm.

#include "fleet.h"

#include "bytes.h"

#if MOTE_FLEET

// ---- The note --------------------------------------------------------------

// Where its fields lie in the store. The name runs to the end.
enum {
    NOTE_NEWEST = 0,
    NOTE_SETTLED = 8,
    NOTE_TAG = 16,
    NOTE_TRIAL = 24,
    NOTE_DETAIL = 28,
    NOTE_OUTCOME = 32,
    NOTE_STATUS,
    NOTE_NAME,
    NOTE_SIZE = NOTE_NAME + MOTE_NAME_SIZE - 1
};

void mote_fleet_read_note(mote_fleet *fleet)
{
    mote_store *store = fleet->store;
    uint8_t bytes[NOTE_SIZE] = {0};
    store_entry entry;
    mote_store_open(store, store->medium);
    if (mote_store_find(store, "", &entry)) {
        mote_store_read(store, entry.at, bytes,
                        entry.size < NOTE_SIZE ? entry.size : NOTE_SIZE);
    }
    // A note that cannot be read must not pass for a device that has none.
    fleet->note_read = !store->failed;
    if (store->failed) {
        return;
    }
    mote_fleet_note *note = &fleet->note;
    note->newest = fleet_u64(bytes + NOTE_NEWEST);
    note->settled = fleet_u64(bytes + NOTE_SETTLED);
    bytes_copy(note->tag, bytes + NOTE_TAG, FLEET_MARK_SIZE);
    note->trial_ms = link_u32(bytes + NOTE_TRIAL);
    note->detail = link_u32(bytes + NOTE_DETAIL);
    note->outcome = bytes[NOTE_OUTCOME];
    note->status = bytes[NOTE_STATUS];
    bytes_copy(note->name, bytes + NOTE_NAME, MOTE_NAME_SIZE - 1);
    fleet->trial_starts = true;
}

static uint8_t change_store(mote_fleet *fleet, const store_change *change)
{
    mote_size detail = 0;
    return mote_store_change(fleet->store, change, &detail);
}

static bool write_note(mote_fleet *fleet, const mote_fleet_note *note)
{
    uint8_t bytes[NOTE_SIZE];
    fleet_put_u64(bytes + NOTE_NEWEST, note->newest);
    fleet_put_u64(bytes + NOTE_SETTLED, note->settled);
    bytes_copy(bytes + NOTE_TAG, note->tag, FLEET_MARK_SIZE);
    link_put_u32(bytes + NOTE_TRIAL, note->trial_ms);
    link_put_u32(bytes + NOTE_DETAIL, note->detail);
    bytes[NOTE_OUTCOME] = note->outcome;
    bytes[NOTE_STATUS] = note->status;
    // Always the same size, so that a note which fitted once fits again.
    bytes_copy(bytes + NOTE_NAME, note->name, MOTE_NAME_SIZE - 1);
    store_change change = {"", 0, STORE_DORMANT, bytes, NOTE_SIZE};
    return change_store(fleet, &change) == MOTE_OK;
}

static void blame(mote_fleet_note *note, uint8_t outcome, const char *name)
{
    note->outcome = outcome;
    bytes_clear(note->name, MOTE_NAME_SIZE);
    for (size_t i = 0; i < MOTE_NAME_SIZE - 1 && name[i] != '\0'; i++) {
        note->name[i] = name[i];
    }
}

// ---- Orders ----------------------------------------------------------------

bool mote_fleet_read_order(const uint8_t **at, const uint8_t *end,
                           fleet_order *order)
{
    const uint8_t *head = *at;
    if (end - head < FLEET_ORDER_HEAD_SIZE) {
        return false;
    }
    const uint8_t *name = head + FLEET_ORDER_HEAD_SIZE;
    const uint8_t *last = name;
    while (last < end && *last != '\0') {
        last++;
    }
    *order = (fleet_order){.serial = fleet_u64(head),
                           .kind = head[8],
                           .share = head[9],
                           .trial_ms = link_u32(head + 10),
                           .size = link_u32(head + 14),
                           .name = (const char *)name};
    if (last == name || last == end || order->size >= (size_t)(end - last) ||
        order->kind < FLEET_RUN || order->kind > FLEET_REMOVE) {
        return false;
    }
    order->image = last + 1;
    *at = order->image + order->size;
    return true;
}

bool mote_fleet_in_share(const char *address, uint8_t share)
{
    uint32_t crc =
        mote_crc32(0, (const uint8_t *)address, text_length(address));
    return crc % 100 < share;
}

// Whether one of the orders from `at` on takes the place of this one.
static bool is_superseded(const mote_fleet *fleet, const fleet_order *order,
                          const uint8_t *at, const uint8_t *end)
{
    fleet_order later;
    while (mote_fleet_read_order(&at, end, &later)) {
        if (text_equal(later.name, order->name) &&
            mote_fleet_in_share(fleet->address, later.share)) {
            return true;
        }
    }
    return false;
}

static uint8_t carry_out(mote_fleet *fleet, const fleet_order *order,
                         mote_size *detail)
{
    const fleet_target *target = fleet->target;
    store_change change = {order->name, 0, 0, order->image, order->size};
    if (text_length(order->name) >= MOTE_NAME_SIZE) {
        return LINK_BAD_REQUEST;
    }
    if (order->kind == FLEET_REMOVE) {
        target->unload(fleet->context, order->name);
        return change_store(fleet, &change);
    }
    uint8_t status = target->run(fleet->context, order, detail);
    if (status != MOTE_OK) {
        return status;
    }
    change.flags = STORE_PROGRAM;
    if (order->trial_ms != 0) {
        change.flags = STORE_ON_TRIAL;
        change.fates = STORE_FATES(STORE_DORMANT, STORE_DROPPED, STORE_DORMANT);
    }
    change.flags |= order->kind == FLEET_LOAD ? STORE_LOAD_ONLY : 0;
    status = mote_store_change(fleet->store, &change, detail);
    if (status != MOTE_OK) {
        target->unload(fleet->context, order->name);
    }
    return status;
}

static void follow_order(mote_fleet *fleet, const fleet_order *order)
{
    mote_fleet_note *note = &fleet->note;
    mote_size detail = 0;
    uint8_t status = carry_out(fleet, order, &detail);
    if (status != MOTE_OK) {
        blame(note, FLEET_REFUSED, order->name);
        note->status = status;
        note->detail = detail;
    } else if (order->trial_ms != 0) {
        fleet->trial_starts = true;
        if (order->trial_ms > note->trial_ms) {
            note->trial_ms = order->trial_ms;
        }
    }
}

static void follow_orders(mote_fleet *fleet, const uint8_t *at,
                          const uint8_t *end)
{
    mote_fleet_note *note = &fleet->note;
    bool left_out = false;
    fleet_order order;
    while (mote_fleet_read_order(&at, end, &order)) {
        if (!mote_fleet_in_share(fleet->address, order.share)) {
            left_out |= order.serial == note->newest;
        } else if (order.serial > note->settled &&
                   !is_superseded(fleet, &order, at, end)) {
            follow_order(fleet, &order);
        }
    }
    fleet->target->finish(fleet->context);
    if (note->outcome == FLEET_NOTHING) {
        note->outcome = left_out              ? FLEET_NOT_IN_SHARE
                        : note->trial_ms != 0 ? FLEET_ON_TRIAL
                                              : FLEET_APPLIED;
    }
    note->settled = note->newest;
    write_note(fleet, note);
}

// ---- Trials ----------------------------------------------------------------

static bool next_on_trial(mote_store *store, store_entry *entry)
{
    while (mote_store_next(store, entry)) {
        if ((entry->flags & STORE_KIND_MASK) == STORE_ON_TRIAL) {
            return true;
        }
    }
    return false;
}

// Whether a program on trial has faulted. If so, `entry` is it.
static bool find_failure(mote_fleet *fleet, store_entry *entry)
{
    fleet_program program;
    for (unsigned i = 0; fleet->target->program_at(fleet->context, i, &program);
         i++) {
        if (program.has_faulted &&
            mote_store_find(fleet->store, program.name, entry) &&
            (entry->flags & STORE_KIND_MASK) == STORE_ON_TRIAL &&
            mote_store_checksum(fleet->store, entry) == program.checksum) {
            return true;
        }
    }
    return false;
}

// Programs that came together may depend on each other, so all go back.
static bool roll_back(mote_fleet *fleet)
{
    store_entry entry;
    for (entry.at = 0; next_on_trial(fleet->store, &entry);) {
        fleet->target->unload(fleet->context, entry.name);
    }
    store_change change = {
        .fates = STORE_FATES(STORE_PROGRAM, STORE_DROPPED, STORE_PROGRAM)};
    bool done = change_store(fleet, &change) == MOTE_OK;
    fleet->target->finish(fleet->context);
    return done;
}

static bool confirm(mote_fleet *fleet)
{
    store_change change = {
        .fates = STORE_FATES(STORE_PROGRAM, STORE_PROGRAM, STORE_DROPPED)};
    return change_store(fleet, &change) == MOTE_OK;
}

// Ends the trial if a program has failed it, or else if it is `over`.
static void judge(mote_fleet *fleet, bool over)
{
    mote_fleet_note *note = &fleet->note;
    store_entry culprit;
    bool stored = false;
    if (note->trial_ms == 0) {
        return;
    }
    if (find_failure(fleet, &culprit)) {
        // The verdict is noted first, so that it stands if the power fails.
        blame(note, FLEET_ROLLED_BACK, culprit.name);
        write_note(fleet, note);
    }
    if (note->outcome == FLEET_ROLLED_BACK) {
        stored = roll_back(fleet);
    } else if (over) {
        stored = confirm(fleet);
        if (note->outcome == FLEET_ON_TRIAL) {
            note->outcome = FLEET_APPLIED;
        }
    } else {
        return;
    }
    note->trial_ms = 0;
    if (stored) {
        write_note(fleet, note);
    } else {
        // The store still has the trial, which is held again after a restart.
        note->outcome = FLEET_REFUSED;
        note->status = LINK_STORE_FAILED;
    }
    mote_fleet_report(fleet);
}

void mote_fleet_judge_trial(mote_fleet *fleet)
{
    if (fleet->trial_starts) {
        fleet->trial_starts = false;
        fleet->trial_start_ms = fleet->now_ms;
    }
    judge(fleet, fleet->now_ms - fleet->trial_start_ms >= fleet->note.trial_ms);
}

// ---- Updates ---------------------------------------------------------------

// Returns why an update, less its tag, must be ignored, or 0.
static uint8_t objection(mote_fleet *fleet, const uint8_t *update,
                         const uint8_t *tag)
{
    const mote_fleet_setup *setup = fleet->setup;
    uint8_t right[LINK_TAG_SIZE];
    mote_link_tag(setup->key, LINK_TAG_UPDATE, NULL, setup->group, update,
                  (size_t)(tag - update), right);
    if (!bytes_equal(tag, right, LINK_TAG_SIZE)) {
        return FLEET_FORGED;
    }
    const uint8_t *at = update + FLEET_UPDATE_HEAD_SIZE;
    fleet_order order;
    while (mote_fleet_read_order(&at, tag, &order)) {
    }
    if (update[0] != FLEET_VERSION || at != tag) {
        return FLEET_UNREADABLE;
    }
    if (!fleet->note_read) {
        mote_fleet_read_note(fleet);
    }
    if (!fleet->note_read) {
        return FLEET_NOT_NOTED;
    }
    const mote_fleet_note *note = &fleet->note;
    bool same = bytes_equal(tag, note->tag, FLEET_MARK_SIZE);
    return same || fleet_u64(update + 1) > note->newest ? 0 : FLEET_OUTDATED;
}

void mote_fleet_take_update(mote_fleet *fleet, const uint8_t *update,
                            size_t size)
{
    // An empty message only clears the broker's copy.
    fleet->ignored = size == 0 ? 0 : FLEET_FORGED;
    bytes_clear(fleet->ignored_tag, FLEET_MARK_SIZE);
    if (size < FLEET_UPDATE_HEAD_SIZE + LINK_TAG_SIZE) {
        return;
    }
    const uint8_t *tag = update + size - LINK_TAG_SIZE;
    uint64_t serial = fleet_u64(update + 1);
    bytes_copy(fleet->ignored_tag, tag, FLEET_MARK_SIZE);
    fleet->ignored = objection(fleet, update, tag);
    if (fleet->ignored != 0 || serial == fleet->note.settled) {
        return;
    }
    // What runs well now is what the new programs will fall back on.
    judge(fleet, true);
    mote_fleet_note note = {.newest = serial, .settled = fleet->note.settled};
    bytes_copy(note.tag, tag, FLEET_MARK_SIZE);
    if (!write_note(fleet, &note)) {
        fleet->ignored = FLEET_NOT_NOTED;
        return;
    }
    fleet->note = note;
    follow_orders(fleet, update + FLEET_UPDATE_HEAD_SIZE, tag);
}

#endif
