// Changes what a group should run, and reports how each device takes it.

#include "cli/rollout.h"

#include "cli/interrupt.h"
#include "cli/progress.h"
#include "client/value.h"
#include "host/clock.h"
#include "mote/store.h"

#include <inttypes.h>
#include <string.h>

// How long to wait after the last device that answered. A bridge takes a few
// seconds to fill an EEPROM.
enum {
    PATIENCE_MS = 15000
};

typedef struct campaign {
    session *session;
    const fleet_order *orders;
    const programs *images;
    size_t count;
    bool through_trial;
    uint8_t mark[FLEET_MARK_SIZE];
    uint64_t serial;
} campaign;

const char *rollout_name(arena *arena, const char *name)
{
    return client_short_name(arena, name, MOTE_NAME_SIZE - 1);
}

const char *rollout_objection(const group_report *report)
{
    switch (report->ignored) {
    case 0:
        return NULL;
    case FLEET_FORGED:
        return "ignored an update that is not signed with its key for this "
               "group";
    case FLEET_OUTDATED:
        return "ignored an update that is older than its own";
    case FLEET_NOT_NOTED:
        return "ignored an update, since its store is full or has failed";
    default:
        return "ignored an update that it cannot read";
    }
}

const char *rollout_outcome(arena *arena, const group_report *report,
                            const image *refused)
{
    switch (report->outcome) {
    case FLEET_APPLIED:
        return "updated";
    case FLEET_ON_TRIAL:
        return "updated, on trial";
    case FLEET_NOT_IN_SHARE:
        return "not in this share";
    case FLEET_REFUSED:
        return arena_format(
            arena, "refused %s: %s", report->culprit,
            client_refusal(arena, refused != NULL ? refused : &(image){0},
                           report->status, report->detail));
    case FLEET_ROLLED_BACK:
        return arena_format(arena, "rolled back, since %s faulted on trial",
                            report->culprit);
    default:
        return "no update yet";
    }
}

static bool has_ignored(const campaign *campaign, const group_report *report)
{
    return report->ignored != 0 &&
           memcmp(report->ignored_mark, campaign->mark, FLEET_MARK_SIZE) == 0;
}

static bool has_taken(const campaign *campaign, const group_report *report)
{
    return memcmp(report->mark, campaign->mark, FLEET_MARK_SIZE) == 0;
}

static bool is_awaited(const campaign *campaign, const group_device *device)
{
    const group_report *report = &device->report;
    if (!device->online || (device->reported && !device->trusted) ||
        has_ignored(campaign, report) || report->serial > campaign->serial) {
        return false;
    }
    return !has_taken(campaign, report) || report->outcome == FLEET_NOTHING ||
           (campaign->through_trial && report->outcome == FLEET_ON_TRIAL);
}

static void await_devices(const campaign *campaign)
{
    remote *remote = &campaign->session->remote;
    uint64_t patience_ms = PATIENCE_MS;
    patience_ms += campaign->through_trial ? campaign->orders[0].trial_ms : 0;
    uint32_t news_ms = clock_ms();
    size_t fewest = SIZE_MAX;
    progress progress = {0};
    while (!remote->closed && !interrupt_came() &&
           clock_ms() - news_ms < patience_ms) {
        size_t online = 0;
        size_t awaited = 0;
        vec_each (device, &remote->group.devices) {
            online += (*device)->online;
            awaited += is_awaited(campaign, *device);
        }
        progress_show(&progress, "updating", online - awaited, online,
                      "devices");
        if (awaited == 0) {
            break;
        }
        if (awaited < fewest) {
            fewest = awaited;
            news_ms = clock_ms();
        }
        remote_wait(remote, 100, -1);
    }
    progress_end(&progress);
}

static const image *image_called(const campaign *campaign, const char *name)
{
    for (size_t i = 0; campaign->images != NULL && i < campaign->count; i++) {
        if (strcmp(campaign->orders[i].name, name) == 0) {
            return campaign->images->items[i].image;
        }
    }
    return NULL;
}

// Returns the exit status that it calls for.
static int result_of(arena *arena, const campaign *campaign,
                     const group_device *device, const char **words)
{
    const group_report *report = &device->report;
    if (is_awaited(campaign, device)) {
        *words = "no answer";
        return EX_UNAVAILABLE;
    }
    if (has_taken(campaign, report)) {
        *words = rollout_outcome(arena, report,
                                 image_called(campaign, report->culprit));
        return report->outcome == FLEET_REFUSED       ? EX_DATAERR
               : report->outcome == FLEET_ROLLED_BACK ? EX_SOFTWARE
                                                      : 0;
    }
    if (!device->online) {
        *words = "offline; it gets the update when it connects";
        return 0;
    }
    if (!device->trusted) {
        *words = "refused the key";
        return EX_NOPERM;
    }
    *words = has_ignored(campaign, report) ? rollout_objection(report)
                                           : "has had a newer update meanwhile";
    return EX_DATAERR;
}

static void report_results(const campaign *campaign)
{
    const group *group = &campaign->session->remote.group;
    arena arena = {0};
    vec_each (device, &group->devices) {
        const char *words = "";
        int status = result_of(&arena, campaign, *device, &words);
        words = arena_format(&arena, "%s: %s", (*device)->name,
                             text_printable(&arena, words));
        if (status != 0) {
            session_note(campaign->session, complain(status, "%s", words));
        } else {
            tell(words);
        }
    }
    if (group->devices.count == 0) {
        tell(
            "the group has no devices yet; they get the update when they join");
    }
    arena_free(&arena);
}

void rollout(session *session, const fleet_order *orders,
             const programs *images, size_t count, bool through_trial)
{
    group *group = &session->remote.group;
    campaign campaign = {session, orders, images, count, through_trial, {0}, 0};
    if (group->has_update && !group->update_trusted) {
        caution(
            "the broker's update is not signed with the group's key, and is "
            "replaced");
    }
    failure failure;
    if (!group_publish(group, orders, count, &campaign.serial, campaign.mark,
                       &failure)) {
        session_note(session, access_complain(&failure));
        return;
    }
    await_devices(&campaign);
    report_results(&campaign);
}
