// What is special to the ESP8266 and the ESP32, but for the link over Wi-Fi.
// It follows the headers of version 3 of their cores, and has not been built.

#include "port.h"

#if MOTE_ON_ESP

#include "Mote.h"

#include <LittleFS.h>
#include <Wire.h>

#ifdef ESP8266
#include <ESP8266WiFi.h>
#else
#include <WiFi.h>
#include <esp_random.h>
#include <esp_sleep.h>
#endif

// ---- The store -------------------------------------------------------------
//
// It is a file, so that it shares the flash with those of the sketch.

static const char STORE_PATH[] = "/mote.store";
static const mote_size STORE_SIZE = 32 * 1024;

static File store;

static bool store_read(void *, mote_size at, uint8_t *bytes, mote_size size)
{
    return store.seek(at) &&
           static_cast<mote_size>(store.read(bytes, size)) == size;
}

static bool store_write(void *, mote_size at, const uint8_t *bytes,
                        mote_size size)
{
    yield(); // feeds the watchdog during a long save
    return store.seek(at) && store.write(bytes, size) == size;
}

static bool store_sync(void *)
{
    store.flush();
    return true;
}

static bool open_store()
{
#ifdef ESP8266
    bool mounted = LittleFS.begin();
#else
    bool mounted = LittleFS.begin(true); // formats, as the other does unasked
#endif
    if (!mounted) {
        return false;
    }
    const uint8_t blank[MOTE_PIECE_SIZE] = {0};
    store = LittleFS.open(STORE_PATH, "a");
    for (size_t size = store.size(); size < STORE_SIZE; size += sizeof blank) {
        if (store.write(blank, sizeof blank) != sizeof blank) {
            return false;
        }
        yield();
    }
    store.close();
    store = LittleFS.open(STORE_PATH, "r+");
    return store;
}

// ---- The board -------------------------------------------------------------

static bool wire_begun;

void mote_esp_i2c_pins(void *, uint8_t data_pin, uint8_t clock_pin)
{
#ifdef ESP32
    Wire.end();
#endif
    Wire.begin(static_cast<int>(data_pin), static_cast<int>(clock_pin));
    wire_begun = true;
}

static TwoWire &bus()
{
    if (!wire_begun) {
        mote_esp_i2c_pins(nullptr, SDA, SCL);
    }
    return Wire;
}

bool mote_esp_i2c_write(void *, uint8_t address, const uint8_t *bytes,
                        mote_size size)
{
    bus().beginTransmission(address);
    bool whole = Wire.write(bytes, size) == size;
    return Wire.endTransmission() == 0 && whole;
}

bool mote_esp_i2c_read(void *, uint8_t address, uint8_t *bytes, mote_size size)
{
    return bus().requestFrom(address, static_cast<size_t>(size), true) ==
               size &&
           Wire.readBytes(bytes, size) == size;
}

void mote_esp_wifi_join(void *, const char *network, const char *key)
{
    WiFi.begin(network, *key ? key : nullptr);
}

void mote_esp_wifi_leave(void *)
{
    WiFi.disconnect();
}

void mote_esp_wifi_host(void *)
{
    WiFi.softAP("mote");
}

void mote_esp_debug(void *, bool on)
{
    Serial.setDebugOutput(on);
}

uint32_t mote_esp_id(void *)
{
#ifdef ESP8266
    return ESP.getChipId();
#else
    return static_cast<uint32_t>(ESP.getEfuseMac() >> 16);
#endif
}

// ---- Sleeping --------------------------------------------------------------

// Waking is a reset, so the network needs time to come up before the next
// sleep, or a saved program could keep its owner out.
static const uint32_t LEAST_AWAKE_MS = 10000;

static uint32_t sleep_start_ms, sleep_ms;

void mote_esp_deep_sleep(void *, uint32_t ms)
{
    sleep_start_ms = millis();
    sleep_ms = ms;
}

static void sleep_if_asked()
{
    uint32_t passed_ms = millis() - sleep_start_ms;
    if (passed_ms >= sleep_ms) {
        sleep_ms = 0;
    } else if (mote_device_attended(&mote_arduino_device)) {
        sleep_ms = 0; // its program may be about to be replaced
    } else if (millis() > LEAST_AWAKE_MS) {
        uint64_t us = static_cast<uint64_t>(sleep_ms - passed_ms) * 1000;
#ifdef ESP8266
        ESP.deepSleep(us < ESP.deepSleepMax() ? us : ESP.deepSleepMax());
#else
        esp_deep_sleep(us);
#endif
    }
}

// ---- The loop --------------------------------------------------------------

#ifdef ESP8266

static void keep_serial_pins(bool swapped)
{
    mote_arduino_keep(1, !swapped);
    mote_arduino_keep(3, !swapped);
    mote_arduino_keep(13, swapped);
    mote_arduino_keep(15, swapped);
}

void MoteClass::swapSerial()
{
    static bool swapped;
    Serial.flush();
    Serial.swap();
    swapped = !swapped;
    keep_serial_pins(swapped);
}

#endif

void mote_chip_begin(mote_port *port)
{
    static const mote_medium medium = {nullptr,    STORE_SIZE,  MOTE_PIECE_SIZE,
                                       store_read, store_write, nullptr,
                                       store_sync};
    port->medium = open_store() ? &medium : nullptr;
#ifdef ESP8266
    port->name = "esp8266";
    port->seed = ESP.random();
    keep_serial_pins(false);
#else
    port->name = "esp32";
    port->seed = esp_random();
    mote_arduino_keep(TX, true);
    mote_arduino_keep(RX, true);
#endif
#if defined(ESP8266) || defined(CONFIG_IDF_TARGET_ESP32)
    for (uint8_t pin = 6; pin <= 11; pin++) { // the flash chip's
        mote_arduino_keep(pin, true);
    }
#endif
}

void mote_chip_run()
{
    mote_esp_serve_network();
    sleep_if_asked();
    yield(); // lets Wi-Fi work, and feeds the watchdog
}

#endif
