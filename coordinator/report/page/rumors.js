// The run's rumors, and the controls that choose one. A rumor is its number in the order of making.

/** Of more rumors than the list takes. */
const FIRST_RUMORS = 1000;

class Rumors {
  /** A rumor of the start has the slot −1. */
  constructor({ sources, serials, slots }) {
    Object.assign(this, { sources, serials, slots });
  }

  id(rumor) {
    const serial = this.serials[rumor];
    return data.ids[this.sources[rumor]] + (serial > 1 ? `#${serial}` : "");
  }

  /** How many there are after this slot. */
  countAfter(slot) {
    return firstAbove(this.slots, slot);
  }

  madeIn(slot) {
    const first = this.countAfter(slot - 1);
    return Array.from({ length: this.countAfter(slot) - first }, (_, at) => first + at);
  }
}

class RumorChoice {
  constructor(scene) {
    Object.assign(this, { scene, list: byId("rumor"), listed: 0, unlisted: null });
    const finder = byId("find-rumor");
    this.most = finder ? Math.min(FIRST_RUMORS, data.listedRumors) : Infinity;
    this.listNewOnes();
    this.list.addEventListener("change", () => scene.choose(scene.node, this.list.value ? Number(this.list.value) : null));
    finder?.addEventListener("change", () => {
      const [wanted, { rumors }] = [finder.value, scene.replay];
      const found = rumors.sources.findIndex((_, rumor) => rumors.id(rumor) === wanted);
      byId("no-rumor").hidden = found >= 0 || !wanted;
      if (found >= 0) scene.choose(scene.node, found);
    });
  }

  listNewOnes() {
    const count = Math.min(this.most, this.scene.replay.rumors.sources.length);
    while (this.listed < count) this.list.append(this.option(this.listed++));
  }

  option(rumor) {
    return html("option", { value: rumor }, this.scene.replay.rumors.id(rumor));
  }

  show(rumor) {
    this.unlisted?.remove();
    if (rumor !== null && rumor >= this.listed) this.list.append((this.unlisted = this.option(rumor)));
    this.list.value = rumor ?? "";
  }
}
