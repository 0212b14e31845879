"""The random choices from which a scenario is drawn."""

from random import Random


class Dice(Random):
    def chance(self, share):
        return self.random() < share

    def one(self, *choices):
        return self.choice(choices)

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]

    def number(self, low, high):
        return round(self.uniform(low, high), 3)

    def few(self, items, most=3):
        return self.sample(items, self.randint(1, min(most, len(items))))

    def some(self, share=0.25, /, **keys):
        """Each of these keys with that chance. The others are left to their defaults."""
        return {key: value for key, value in keys.items() if self.chance(share)}
