// Sounds the buzzer.

const VOLUME = 0.04;

export class Speaker {
  #voice?: { oscillator: OscillatorNode; gain: GainNode };

  /** A browser allows this only in answer to a click or a key. */
  switchOn(): void {
    const context = new AudioContext();
    const oscillator = new OscillatorNode(context, { type: "square" });
    const gain = new GainNode(context, { gain: 0 });
    oscillator.connect(gain).connect(context.destination);
    oscillator.start();
    this.#voice = { oscillator, gain };
  }

  switchOff(): void {
    void (this.#voice?.gain.context as AudioContext | undefined)?.close();
    this.#voice = undefined;
  }

  /** 0 is silence. */
  play(hz: number): void {
    if (this.#voice) {
      this.#voice.gain.gain.value = hz > 0 ? VOLUME : 0;
      this.#voice.oscillator.frequency.value = Math.min(hz, 20_000);
    }
  }
}
