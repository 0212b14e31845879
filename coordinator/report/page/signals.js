// How strong each frame was at each node. signals.py or long_signals.py worked out every number.

/** With less of a chance, a frame was out of earshot, whatever else kept the node from hearing it. */
const HOPELESS = 0.01;

class Signals {
  constructor(columns) {
    this.columns = { slot: [], ...columns };
    this.rowsIn = remembering((slot) => {
      const { slot: slots, sender, node, firstRow, rows: counts } = this.columns;
      const rows = new Map();
      for (let at = firstAbove(slots, slot - 1); slots[at] === slot; at++) {
        const [first, count] = firstRow ? [firstRow[at], counts[at]] : [at, 1];
        for (let row = first; row < first + count; row++) rows.set(linkKey(sender[at], node[row]), row);
      }
      return rows;
    });
  }

  /** Of the frame that ends in this slot. `null` if the page does not have it. On a disk it has no powers. */
  at(slot, sender, node) {
    const row = this.rowsIn(slot).get(linkKey(sender, node));
    if (row === undefined) return null;
    const { isMeasured, loss, rssi, chance, captured, unsure } = this.columns;
    const signal = { loss: isMeasured[row] ? loss[row] / PACKED_CHANCE : null };
    if (!rssi) return signal;
    for (const name of ["rssi", "mean", "boost", "margin", "sinr"]) signal[name] = (this.columns[name]?.[row] ?? 0) / PACKED_DECIBEL;
    return { ...signal, chance: chance[row] / PACKED_CHANCE, captured: captured?.[row] > 0, unsure: unsure?.[row] > 0 };
  }

  /** Whether a miss tells nothing but that the sender was far away. */
  isHopeless(slot, sender, node, outcome) {
    if (!data.radio || ["heard", "collision", "combined", "restart"].includes(outcome)) return false;
    const signal = this.at(slot, sender, node);
    return signal ? signal.chance < HOPELESS : outcome === "weak";
  }
}
