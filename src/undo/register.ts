import type { Line } from './lines.js';
import type { Step, Version } from './steps.js';

/**
 * The values that steps wrote to one key, the latest on top. The key has the highest that is on, so steps can be
 * reverted in any order.
 *
 *   2  a step that was undone
 *   1  a task                   <- shown
 *   0  the base, of no step
 */
export class Register {
  shown: Version;

  constructor(
    readonly line: Line,
    readonly key: string,
    base: unknown,
  ) {
    this.shown = this.#createVersion(undefined, base, undefined);
  }

  /** What was undone stays above it, to show again when it is redone. */
  write(step: Step, value: unknown, next: string | undefined): Version {
    const [below, version] = [this.shown, this.#createVersion(step, value, next)];
    if (typeof below.value === 'object') version.old = below.value;
    version.below = below;
    version.above = below.above;
    if (below.above) below.above.below = version;
    return (this.shown = below.above = version);
  }

  /** Switches a version on or off. */
  toggle(version: Version): void {
    version.isOn = !version.isOn;
    let below = version.below;
    while (below && !below.isOn) below = below.below;
    if (version === this.shown) this.shown = below!;
    else if (version.isOn && below === this.shown) this.shown = version;
  }

  /** The version that would show if those of a step were switched. */
  shownAfter(step: Step): Version {
    let { shown } = this;
    while (shown.step === step || !shown.isOn) shown = shown.below!;
    for (let above = this.shown.above; above && !step.isDone; above = above.above)
      if (above.step === step) shown = above;
    return shown;
  }

  unlink({ below, above }: Version): void {
    if (below) below.above = above;
    if (above) above.below = below;
  }

  #createVersion(step: Step | undefined, value: unknown, next: string | undefined): Version {
    return {
      type: 'key',
      step,
      isOn: true,
      register: this,
      value,
      time: step?.time ?? 0,
      old: undefined,
      next,
      text: undefined,
      below: undefined,
      above: undefined,
    };
  }
}
