// Changes what a group should run, and reports how each device takes it.

#ifndef MOTE_CLI_ROLLOUT_H
#define MOTE_CLI_ROLLOUT_H

#include "cli/builds.h"
#include "cli/session.h"

// Publishes the orders, and waits for the devices that are online: with
// `through_trial`, until their trials are over. `images` goes with `orders`, or
// is NULL. Any failure is reported, and noted in the session.
void rollout(session *session, const fleet_order *orders,
             const programs *images, size_t count, bool through_trial);

// What has come of a device's last update, in words.
const char *rollout_outcome(arena *arena, const group_report *report,
                            const image *refused);

// Why it has ignored the broker's update, or NULL if it has not.
const char *rollout_objection(const group_report *report);

// The name under which a group keeps a program.
const char *rollout_name(arena *arena, const char *name);

#endif
