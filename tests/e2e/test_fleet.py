"""Groups of devices, through a real Mosquitto on loopback."""

import re
import subprocess
import sys
from pathlib import Path

from devices import MOTE, DeviceTest, until

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools/rigs"))
from broker import Broker  # noqa: E402

TICKING = "var v = {}\nvar ticks = 0\ntask t every 10ms {{ ticks += 1 }}"
DOOMED = "var v = 9\nevent die()\non die() { assert(false) }"


class GroupTest(DeviceTest):
    def setUp(self):
        super().setUp()
        self.plain("key", "key")
        self.broker = self.make_broker()
        self.addCleanup(self.broker.stop)
        self.group = f"mqtt://127.0.0.1:{self.broker.port}/lab"
        self.to = ["--to", self.group, "--key", "key"]

    def make_broker(self):
        return Broker(self.folder)

    def join(self, name, *options, group=None, key="key"):
        device, _ = self.start_device(
            f"{group or self.group}/{name}",
            "--key",
            key,
            "--store",
            f"{name}.store",
            *options,
        )
        return device

    def on(self, name, *words, **options):
        return self.mote(*words, "--to", f"{self.group}/{name}", **options)

    def release(self, version, *options, **more):
        self.write("app.mote", TICKING.format(version))
        return self.mote("push", "app.mote", "--save", *options, **more)

    def await_version(self, name, version):
        """`get` succeeds only where the file is the program on the device."""
        self.write("app.mote", TICKING.format(version))
        until(
            lambda: self.on(name, "get", "app.mote", "v", status=None).stdout
            == f"{version}\n",
            lambda: self.mote("ps").stdout,
        )


class Steering(GroupTest):
    def test_the_verbs_reach_one_device_or_all(self):
        for name in "ab":
            self.join(name)
        self.write(
            "app.mote",
            (
                "var v = 1\n"
                "event add(n: int)\n"
                'on add(n) { v += n; print("now", v) }'
            ),
        )
        self.mote("push", "app.mote")
        self.mote("set", "app.mote", "v", "10")
        self.on("b", "set", "app.mote", "v", "20")
        monitor = self.start("monitor")
        self.mote("emit", "add", "1")
        self.on("a", "emit", "add", "1")
        self.assertEqual(
            self.mote("get", "app.mote", "v").stdout, "a: 12\nb: 21\n"
        )
        self.assertEqual(self.on("b", "get", "app.mote", "v").stdout, "21\n")
        monitor.expect("a: now 12\n")
        monitor.expect("b: now 21\n")
        self.on("a", "stop", "app")
        self.await_listing(
            r"a +online .*app \(stopped\).*\nb +online .*app \(running\)"
        )
        self.mote("stop", "app")
        self.on("a", "rm", "app")
        self.await_listing(
            r"a +online (?!.*app).*\nb +online .*app \(stopped\)"
        )
        self.mote("rm", "app")
        self.assertNotIn("app", self.mote("ps").stdout)
        self.mote("rm", "app", status=65)

    def test_passing_commands_do_not_displace_a_listener(self):
        self.join("a")
        self.mote(
            "push",
            self.write(
                "app.mote", 'event go()\non go() { print("x") }\nprint("ready")'
            ),
        )
        monitor = self.start("monitor")
        monitor.expect("ready")
        for _ in range(20):
            self.mote("emit", "go")
        monitor.expect("(a: x\n){20}")

    def test_follow_waits_for_every_device(self):
        for name in "ab":
            self.join(name)
        self.write("app.mote", 'wait 20ms\nprint("x\\rb: forged")\nexit(4)')
        for options in [], ["--save"]:
            done = self.mote("push", "app.mote", "--follow", *options, status=4)
            self.assertEqual(
                sorted(done.stdout.splitlines()),
                ["a: x\\x0db: forged", "b: x\\x0db: forged"],
            )

    def test_ps_shows_who_is_online(self):
        self.join("a")
        self.join("b").kill()
        self.await_listing(r"\na +online .*\nb +offline ")
        self.on("b", "ps", status=69)
        self.on("nobody", "ps", status=69)

    def test_exports_and_events_are_plain_topics(self):
        self.join("a")
        reader = self.spawn(*self.broker.reader("mote/lab/a/#"))
        reader.expect("mote/lab/a/state online\n")
        self.write(
            "app.mote",
            (
                "export var level = 0.5\n"
                "export var lit = false\n"
                'export var mode = "idle"\n'
                "var hidden = 3\n"
                "event go()\n"
                "event rang(n: int, who: string)\n"
                'on go() { level = -2.25; lit = true; mode = "busy" }\n'
                'on go() { emit rang(-3, "ann") }'
            ),
        )
        self.mote("push", "app.mote")
        reader.expect("mote/lab/a/export/app/level 0.5\n")
        self.mote("emit", "go")
        for line in (
            "export/app/level -2.25",
            "export/app/lit true",
            "export/app/mode busy",
            "event/rang -3 ann",
        ):
            reader.expect(f"mote/lab/a/{line}\n")
        self.assertNotIn("hidden", reader.out)

    def test_devices_come_back_after_the_broker_and_keep_time(self):
        device = self.join("a", "--trace", "trace")
        self.mote(
            "push",
            self.write("app.mote", "task t every 100ms { pin.toggle(3) }"),
            "--save",
        )
        self.broker.stop()
        device.expect("lost the broker")
        self.mote("ps", status=69)

        def toggles():
            return (self.folder / "trace").read_text().count("pin 3")

        before = toggles()
        until(lambda: toggles() > before + 3)
        self.broker.start()
        self.await_listing(r"\na +online .*app \(running\)")
        # The broker has forgotten the update, yet the next is newer.
        self.release(2)
        self.await_version("a", 2)


class Updates(GroupTest):
    def test_late_and_returning_devices_catch_up(self):
        self.join("a")
        away = self.join("away")
        self.assertRegex(self.release(1).stderr, r"a: updated.*\naway: updated")
        self.mote("push", self.write("old.mote", "var v = 1"), "--save")
        away.kill()
        self.await_listing("away +offline")
        self.assertIn("away: offline", self.release(2).stderr)
        self.mote("push", self.write("new.mote", "var v = 1"), "--save")
        self.mote("rm", "old")
        for name in "away", "late":
            self.join(name)
            self.await_version(name, 2)
            self.assertEqual(
                re.findall(r"\n(app|new|old) ", self.on(name, "ps").stdout),
                ["app", "new"],
            )

    def test_an_update_restarts_only_what_it_changes(self):
        self.join("a")
        self.release(1)
        self.mote("set", "app.mote", "v", "5")
        self.mote("push", self.write("other.mote", "var v = 1"), "--save")
        self.assertEqual(self.get("app.mote", "v"), "a: 5")

    def test_a_push_fails_if_an_online_device_refuses(self):
        self.join("big")
        self.join("small", "--memory", "8192")
        self.release(1)
        self.write("app.mote", "var a = [0; 5000]\na[1] = 1")
        done = self.mote("push", "app.mote", "--save", status=65)
        self.assertRegex(
            done.stderr,
            r"big: updated.*\n.*small: refused app: .*\d+ (more )?bytes",
        )
        self.await_version("small", 1)

    def test_a_push_needs_the_groups_key(self):
        self.join("a")
        self.release(1)
        update = self.broker.retained("mote/lab/update")
        self.plain("key", "wrong")
        self.write("app.mote", TICKING.format(2))
        for key in [], ["--key", "wrong"]:
            for words in (
                ["push", "app.mote", "--save"],
                ["push", "app.mote"],
                ["rm", "app"],
                ["ps"],
            ):
                self.plain(*words, "--to", self.group, *key, status=77)
        self.assertEqual(self.broker.retained("mote/lab/update"), update)
        self.await_version("a", 1)

    def test_forged_foreign_and_old_updates_are_refused(self):
        device = self.join("a")
        self.release(1)
        old = self.broker.retained("mote/lab/update")
        self.release(2)
        device.kill()
        self.release(3)
        newer = self.broker.retained("mote/lab/update")
        self.release(4, "--to", self.group + "2")
        foreign = self.broker.retained("mote/lab2/update")
        altered = newer[:-20] + bytes([newer[-20] ^ 1]) + newer[-19:]
        for update, why in (
            (old, "older"),
            (altered, "not signed"),
            (foreign, "not signed"),
            (old, "older"),
            (b"junk", "not signed"),
        ):
            self.broker.retain("mote/lab/update", update)
            device = self.join("a")
            self.await_listing(f"a +online .*{why}")
            self.await_version("a", 2)
            device.kill()
            self.await_listing("a +offline")
        # What the broker has put there does not keep the owner out.
        self.join("a")
        self.release(5)
        self.await_version("a", 5)

    def test_a_rollout_goes_to_a_share_first(self):
        names = [f"d{i}" for i in range(8)]
        for name in names[:4]:
            self.join(name)
        self.release(1)
        self.release(2, "--share", "50%")
        for name in names[4:]:
            self.join(name)
        self.await_listing(r"(?s)(app \(running\).*){8}")
        chosen = re.findall(
            r"(d\d): 2\n", self.mote("get", "app.mote", "v", status=65).stdout
        )
        self.assertTrue(
            set(names[:4]) - set(chosen)
            and set(names[4:]) - set(chosen)
            and chosen,
            chosen,
        )
        for name in set(names) - set(chosen):
            self.await_version(name, 1)
        self.release(2)
        self.assertEqual(self.get("app.mote", "v").count(": 2"), 8)

    def test_a_fault_on_trial_brings_the_old_program_back(self):
        device = self.join("a")
        self.release(1)
        done = self.mote(
            "push",
            self.write("app.mote", "assert(false)"),
            "--save",
            "--trial",
            "1min",
            status=70,
        )
        self.assertIn("a: rolled back", done.stderr)
        self.await_version("a", 1)
        device.kill()
        self.join("a")
        self.await_listing("a +online .*rolled back")
        self.await_version("a", 1)

    def test_a_trial_outlasts_a_restart(self):
        device = self.join("a")
        self.release(1)
        self.mote("push", self.write("app.mote", DOOMED), "--save")
        device.kill()
        self.join("a")
        self.assertEqual(self.get("app.mote", "v"), "a: 9")
        self.mote("emit", "die")
        self.await_version("a", 1)

    def test_a_program_that_has_passed_its_trial_stays(self):
        self.join("a")
        self.release(1)
        self.mote(
            "push", self.write("app.mote", DOOMED), "--save", "--trial", "50ms"
        )
        self.mote("emit", "die")
        self.await_listing(r"app \(faulted\)")

    def test_a_member_needs_a_key_a_store_and_a_name(self):
        self.plain(
            "device", "--listen", self.group + "/a", "--key", "key", status=64
        )
        self.plain(
            "device",
            "--listen",
            self.group + "/a",
            "--store",
            "store",
            status=64,
        )
        self.plain(
            "device",
            "--listen",
            self.group,
            "--key",
            "key",
            "--store",
            "store",
            status=64,
        )


class Bridge(GroupTest):
    def setUp(self):
        super().setUp()
        self.board, self.port = self.start_device(
            "pty", "--store", "board.store"
        )
        self.bridge = self.spawn(
            MOTE,
            "bridge",
            "--to",
            self.port,
            "--listen",
            self.group + "/uno",
            "--key",
            "key",
            "--store",
            "bridge.store",
        )
        self.bridge.expect("listening on")

    def test_updates_and_trials_reach_the_board(self):
        self.release(1)
        self.await_version("uno", 1)
        self.mote(
            "push",
            self.write("app.mote", "assert(false)"),
            "--save",
            "--trial",
            "1min",
            status=70,
        )
        self.await_version("uno", 1)
        done = self.mote(
            "push",
            self.write("app.mote", "native fn warp()\nwarp()"),
            "--save",
            status=65,
        )
        self.assertRegex(done.stderr, "uno: refused app: .*warp")
        self.board.kill()
        self.assertEqual(self.bridge.wait(), 69)
        self.await_listing("uno +offline")
        self.to = [
            "--to",
            self.start_device("pty", "--store", "board.store")[1],
        ]
        self.assertEqual(
            self.get(self.write("app.mote", TICKING.format(1)), "v"), "1"
        )

    def test_sessions_exports_and_events_pass_through(self):
        reader = self.spawn(*self.broker.reader("mote/lab/uno/#"))
        reader.expect("state online")
        self.write(
            "app.mote",
            (
                "export var n = 0\n"
                'export var s = "a"\n'
                "event done(n: int)\n"
                "for i in 0..2000 { print(i) }\n"
                "s = input.line()\n"
                "n = 5\n"
                "emit done(n)"
            ),
        )
        done = self.on("uno", "push", "app.mote", "--follow", stdin="typed\n")
        self.assertEqual(done.stdout, "".join(f"{i}\n" for i in range(2000)))
        for line in "export/app/n 5", "export/app/s typed", "event/done 5":
            reader.expect(f"mote/lab/uno/{line}\n")
        self.on("uno", "set", "app.mote", "n", "6")
        reader.expect("export/app/n 6\n")


class Secured(GroupTest):
    def make_broker(self):
        for name in "ours", "theirs":
            subprocess.run(
                [
                    "openssl",
                    "req",
                    "-x509",
                    "-newkey",
                    "ec",
                    "-pkeyopt",
                    "ec_paramgen_curve:prime256v1",
                    "-nodes",
                    "-keyout",
                    f"{name}.key",
                    "-out",
                    f"{name}.pem",
                    "-subj",
                    "/CN=test",
                    "-addext",
                    "subjectAltName=IP:127.0.0.1",
                ],
                cwd=self.folder,
                check=True,
                capture_output=True,
            )
        subprocess.run(
            ["mosquitto_passwd", "-b", "-c", "passwords", "ann", "open sesame"],
            cwd=self.folder,
            check=True,
        )
        return Broker(
            self.folder,
            "allow_anonymous false",
            "password_file passwords",
            "certfile ours.pem",
            "keyfile ours.key",
        )

    def test_a_user_a_password_and_tls(self):
        group = self.group.replace("mqtt://", "mqtts://ann@")
        secrets = [
            "--ca-file",
            "ours.pem",
            "--password-file",
            self.write("password", "open sesame\r\n"),
        ]
        self.join("a", *secrets, group=group)
        self.to = ["--to", group, "--key", "key", *secrets]
        self.release(1)
        self.assertEqual(self.get("app.mote", "v"), "a: 1")

        words = ["ps", "--to", group, "--key", "key"]
        right = {"MOTE_MQTT_PASSWORD": "open sesame"}
        self.plain(*words, "--ca-file", "ours.pem", env=right)
        self.plain(
            *words,
            "--ca-file",
            "ours.pem",
            env={"MOTE_MQTT_PASSWORD": "wrong"},
            status=77,
        )
        self.plain(*words, "--ca-file", "theirs.pem", env=right, status=69)
        self.plain(*words, env=right, status=69)
        done = self.plain(
            "ps", "--to", group.replace("ann@", "ann:sesame@"), status=64
        )
        self.assertNotIn("sesame", done.stderr)
