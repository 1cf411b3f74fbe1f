"""The model in plain NumPy, straight from the equations of docs/model.md, with prey not summed in bins.

It reads the parameters and shares no other code with the package. Symbols are those of the paper.
"""

from itertools import pairwise

import numpy as np
from scipy import stats


class Reference:
    def __init__(self, params):
        self.params = params
        self.dt = params.settings.time_step_days
        self.staged = params.settings.early_life != "larval_classes"
        self.items = []  # fish classes, then eggs, then resource classes; a stage's viable eggs follow them
        for sp in params.species:
            top = sp.asymptotic_length
            spans = [(sp.hatchling_length, sp.max_length, sp.class_count)]
            if self.staged:
                spans = [
                    (sp.hatchling_length, sp.settlement_length, 6),
                    (sp.settlement_length, sp.max_length, sp.class_count - 6),
                ]
            dq = np.concatenate([[np.log((top - a) / (top - b)) / count] * count for a, b, count in spans])
            edges = top - (top - sp.hatchling_length) * np.exp(-np.cumsum([0, *dq]))
            edges[0] = sp.hatchling_length
            w = sp.weight_coefficient * edges**sp.weight_exponent
            for j in range(sp.class_count):
                m = stats.norm.cdf(edges[j], sp.maturity_length, sp.maturity_sd)
                is_settled = j >= 6 if self.staged else edges[j] >= sp.settlement_length
                stage = "settled" if is_settled else "larva"
                k, linf, eta = self._in_year(sp) if is_settled else (sp.growth_rate, top, sp.metabolic_cost)
                p = k * max(linf - edges[j], 0) / (top - edges[j]) * self.dt / (365 * dq[j])
                p *= j < sp.class_count - 1
                self._add(
                    sp, stage, edges[j], edges[j + 1], w[j], j=j, p=p, m=m, eta=eta, gain=w[j + 1] - w[j]
                )
        self.fish = len(self.items)
        for sp in params.species:
            w0 = sp.weight_coefficient * sp.hatchling_length**sp.weight_exponent
            self._add(sp, "egg", (6 * w0 / np.pi) ** (1 / 3), np.nan, w0)
        for res in params.resources:
            edges = res.min_length * (res.max_length / res.min_length) ** (
                np.arange(res.class_count + 1) / res.class_count
            )
            for j in range(res.class_count):
                self._add(res, "resource", edges[j], edges[j + 1], 1.0)
        self.name, self.stage, self.low, self.high, self.w = (
            np.array([item[key] for item in self.items]) for key in ("name", "stage", "low", "high", "w")
        )
        self.psi = np.array([self._preferences(item["of"], item) for item in self.items[: self.fish]])
        self.outside_psi = [self._preferences(each) for each in params.outside_predators]

    def _in_year(self, sp):
        """γ, L_∞ and η in the reference year. The sea must state its usual temperature and the responses."""
        params, year = self.params, self.params.settings.reference_year
        k, linf, eta = sp.growth_rate, sp.asymptotic_length, sp.metabolic_cost
        if params.temperature:
            degrees = np.interp(year, *np.transpose([(r.year, r.temperature_c) for r in params.temperature]))
            degrees -= params.settings.usual_temperature_c
            k *= sp.growth_q10 ** (degrees / 10)
            linf *= (1 + sp.length_per_degree / 100) ** degrees
            eta *= sp.metabolism_q10 ** (degrees / 10)
        if rows := [(r.year, r.k_per_year, r.linf_cm) for r in params.growth if r.species == sp.name]:
            years, *columns = np.transpose(rows)
            k, linf = (np.interp(year, years, column) for column in columns)
        return k, linf, eta

    def fleets(self, level, usual):
        """F of deaths and F of landings by (métier, class), from each class's level and usual selection.

        For métiers whose curves all have a range, in a sea with no landing sizes.
        """
        low, params = self.low[: self.fish], self.params

        def ogive(l50, width):
            return 1 / (1 + 9 ** ((l50 - low) / width))

        dead, landed = np.zeros((2, len(params.metier_names), self.fish))
        for row in params.metiers:
            caught, kept, survival = usual, 1, 0
            for gear in params.gears:
                if (gear.species, gear.metier) == (row.species, row.metier):
                    if gear.l50_cm:
                        caught = ogive(gear.l50_cm, gear.range_cm) * (self.stage[: self.fish] == "settled")
                    if gear.upper_l50_cm:
                        caught = caught * (1 - ogive(gear.upper_l50_cm, gear.upper_range_cm))
                    kept, survival = ogive(gear.discard_l50_cm, gear.discard_range_cm), gear.discard_survival
            f = level * row.share * caught * (self.name[: self.fish] == row.species)
            landed[params.metier_names.index(row.metier)] += f * kept
            dead[params.metier_names.index(row.metier)] += f * kept + f * (1 - kept) * (1 - survival)
        return dead, landed

    def _add(self, of, stage, low, high, w, **more):
        self.items.append(
            {"of": of, "name": of.name, "stage": stage, "low": low, "high": high, "w": w, **more}
        )

    def _preferences(self, sp, fish=None):
        """ψ of a class of fish or, without one, of an outside predator."""
        if fish:
            least, best, most = (
                np.array([sp.min_prey_ratio, sp.preferred_prey_ratio, sp.max_prey_ratio]) * fish["low"]
            )
        else:
            least, best, most = sp.min_prey_length, sp.preferred_prey_length, sp.max_prey_length
        beta = sp.preference_sharpness
        curve = (1 + (beta - 1) * (best - least) / (most - best), beta, least, most - least)
        cdf, sf = stats.beta.cdf, stats.beta.sf
        area = np.where(
            self.low < best,
            cdf(self.high, *curve) - cdf(self.low, *curve),
            sf(self.low, *curve) - sf(self.high, *curve),
        )
        f = np.where(self.stage == "egg", stats.beta.pdf(self.low, *curve), area / (self.high - self.low))
        f *= most - least  # a density in g, not in length
        if fish and fish["stage"] == "larva":
            return f * (self.name == self.params.settings.larval_food)
        z = {row.prey: row.weight for row in self.params.diet if row.predator == sp.name}
        spared = "settled" if sp.name in self.params.settings.egg_feeders else "egg"
        return f * np.array([z.get(name, 0) for name in self.name]) * (self.stage != spared)

    def _spawning_rate(self, sp, day, steps=1):
        """Eggs per g of mature fish and day, averaged over the steps."""
        d0, d1 = sp.spawning_start, sp.spawning_end
        length = d1 - d0 if d1 > d0 else 365 - d0 + d1
        in_season = np.mean([(d - d0) % 365 < length for d in np.arange(day, day + steps * self.dt)])
        return in_season * sp.fecundity / (2 * length)

    def _multiplier(self, rows, sp):
        year = self.params.settings.reference_year
        current = [row for row in rows if row.from_year <= year <= (row.to_year or year)]
        return np.prod([row.multiplier for row in current if row.species == sp.name])

    def _crowd(self, state):
        """Slow each settled class by its species' biomass near its length in the year's first state."""
        for sp in self.params.species:
            own = np.flatnonzero(self._own(sp, "settled"))
            midyear = self.low[own] + (sp.asymptotic_length - self.low[own]) * (
                1 - np.exp(-sp.growth_rate / 2)
            )
            for c in own:
                near = np.exp(-(np.log(midyear / self.low[c]) ** 2) / (2 * 0.15**2)) @ (
                    state[own] * self.w[own]
                )
                item = self.items[c]
                item["p"] = item.setdefault("uncrowded_p", item["p"]) * np.exp(
                    sp.growth_crowding * (sp.usual_crowding - near)
                )

    def _own(self, sp, stage):
        return (self.name == sp.name) & (self.stage == stage)

    def _background(self, state):
        """By fish class, (μ + δ W) Δt."""
        biomass, rates = state[: len(self.w)] * self.w, np.zeros(len(self.w))
        for sp in self.params.species:
            larvae, settled = self._own(sp, "larva"), self._own(sp, "settled")
            falling = (self.low[settled] / sp.maturity_length) ** sp.mortality_exponent
            rates[settled] = sp.settled_mortality * falling + sp.settled_crowding * biomass[settled].sum()
            if not self.staged:
                mortality = sp.larval_mortality * self._multiplier(self.params.larval_mortality, sp)
                rates[larvae] = mortality + sp.larval_crowding * biomass[larvae].sum()
        return rates[: self.fish] * self.dt

    def feeding(self, state, day, steps, f_per_year):
        """What a state sets for a long step: the share of each row that is eaten per step, and by whom."""
        params, dt = self.params, self.dt
        biomass, background = state[: len(self.w)] * self.w, self._background(state)
        appeal = np.ones_like(biomass)
        for sp in params.species:
            if sp.switching_biomass:
                crowd = biomass[self._own(sp, "settled")].sum()
                appeal[self.name == sp.name] = crowd / (crowd + sp.switching_biomass)
        predators = [*params.species_names, *params.outside_predator_names]
        wants = {name: np.zeros_like(biomass) for name in predators}
        demand, other = dict.fromkeys(predators, 0.0), dict.fromkeys(predators, 0.0)

        thriving, starving = np.ones(self.fish), np.zeros(self.fish)

        def eat(name, amount, psi, other_food, half=0, full_level=1):
            """Returns the share of the amount that is eaten."""
            sought = psi * (1 if name in params.settings.egg_feeders else appeal)
            food = sought @ biomass + other_food
            share = min(1, food / (food + half) / full_level) if half else 1
            amount *= share
            demand[name] += amount
            if food > 0:
                wants[name] += amount * sought / food  # per unit of the prey's biomass
                other[name] += amount * other_food / food
            return share

        for each, psi in zip(params.outside_predators, self.outside_psi, strict=True):
            eat(each.name, each.consumption / params.settings.area_km2 * dt / 365, psi, each.other_food)
        for c in np.argsort(-self.low[: self.fish]):
            item = self.items[c]
            sp, is_settled = item["of"], item["stage"] == "settled"
            lost = min(sum(want[c] for want in wants.values()), 1)
            survivors = state[c] * (1 - lost) * np.exp(-background[c] - f_per_year[c] * dt / 365)
            w0 = sp.weight_coefficient * sp.hatchling_length**sp.weight_exponent
            eggs = self._spawning_rate(sp, day, steps) * item["m"] * item["w"] * w0 * dt
            metabolism, production = item["eta"] * item["w"] * dt, item["p"] * item["gain"] + eggs
            need = (metabolism + production) / sp.assimilation_efficiency
            size = item["low"] / sp.maturity_length
            need *= sp.ration_multiplier * size**sp.ration_exponent if is_settled else 1
            share = eat(
                sp.name,
                survivors * need,
                self.psi[c],
                is_settled * sp.other_food * size**sp.other_food_exponent,
                is_settled * sp.half_saturation_food * size**sp.half_saturation_exponent,
                sp.full_feeding_level,
            )
            if share < 1:
                left = share * (metabolism + production) - metabolism
                thriving[c] = left / production if left > 0 else 0
                starving[c] = sp.starvation_coefficient * max(-left, 0) / item["w"]
        wants = np.array(list(wants.values()))
        demanded = wants.sum(axis=0)
        return {
            "lost": np.minimum(demanded, 1),
            "by_whom": np.divide(wants, demanded, out=0 * wants, where=demanded > 0),
            "background": background + starving,
            "thriving": thriving,
            "demand": np.array(list(demand.values())),
            "other": np.array(list(other.values())),
        }

    def _viable_share(self, sp, mature):
        load = (
            mature * sp.fecundity / 2 / (1 + sp.egg_mortality * sp.egg_duration) / sp.half_survival_hatchlings
        )
        forms = {"beverton_holt": 1 / (1 + load), "ricker": 0.5**load, "hockey_stick": 1 / max(1, 2 * load)}
        return forms[self.params.settings.early_life]

    def _develop(self, sp, number, laid, lost):
        """The eggs that are left after a step, and those that hatched."""
        dt = self.dt
        theta, lam = laid - lost * number / dt, sp.egg_mortality + 1 / sp.egg_duration
        hatched = theta * dt / lam + (number - theta / lam) * (1 - np.exp(-lam * dt)) / lam
        return max(0, theta / lam + (number - theta / lam) * np.exp(-lam * dt)), max(
            0, hatched / sp.egg_duration
        )

    def step(self, state, day, f_per_year, fed):
        """The next state, the deaths by (cause, class) and the biomass eaten, in the reference year."""
        params, dt, fish = self.params, self.dt, self.fish
        lost, new, deaths = fed["lost"], np.zeros_like(state), np.zeros((3, fish))
        eaten = lost * state[: len(lost)] * self.w
        # Larvae feel the crowding of the day, and settled fish that of the long step.
        background = np.where(self.stage[:fish] == "larva", self._background(state), fed["background"])
        for c, item in enumerate(self.items):
            of = item["of"]
            if c < fish:
                fishing = f_per_year[c] * dt / 365
                survivors = state[c] * (1 - lost[c]) * np.exp(-background[c] - fishing)
                rates = np.array([fishing, -np.log1p(-lost[c]), background[c]] if lost[c] < 1 else [0, 1, 0])
                died = (state[c] - survivors) * rates / (rates.sum() or 1)
                deaths[:, c] += died
                eaten[c], moving = died[1] * item["w"], item["p"] * fed["thriving"][c] * survivors
                arriving = moving
                if item["stage"] == "larva" and self.staged:
                    arriving *= of.larval_survival ** (self._multiplier(params.larval_mortality, of) / 6)
                if item["stage"] == "larva" and self.stage[c + 1] == "settled":
                    arriving *= self._multiplier(params.recruitment, of)
                new[c] += survivors - moving
                new[c + 1] += arriving
                if arriving != moving:
                    deaths[2, c + (not self.staged)] += moving - arriving
            elif item["stage"] == "egg":
                own = np.flatnonzero(self.name[:fish] == of.name)
                mature = sum(self.items[k]["m"] * state[k] * self.w[k] * fed["thriving"][k] for k in own)
                laid = self._spawning_rate(of, day) * mature
                new[c], hatched = self._develop(of, state[c], laid, lost[c])
                viable, twin = hatched, len(self.items) + c - fish
                if self.staged:
                    new[twin], viable = self._develop(
                        of, state[twin], laid * self._viable_share(of, mature), lost[c]
                    )
                if self.stage[own[0]] == "settled":
                    viable *= self._multiplier(params.recruitment, of)
                new[own[0]] += viable
                deaths[2, own[0]] += hatched - viable
            else:
                weight = of.weight_coefficient * item["low"] ** of.weight_exponent
                turnover = 10 ** (of.turnover_slope * np.log10(weight) + of.turnover_intercept) * dt / 365
                k = of.total_biomass / of.class_count
                renewed = (k - eaten[c] / turnover) * (1 - np.exp(-turnover)) + state[c] * np.exp(-turnover)
                new[c] = max(renewed, 1e-9 * k)
        return new, deaths, eaten

    def long_steps(self, state, calendar, f_per_year, first=0):
        """The state and the books after the long steps that begin at `calendar`, from the year's `first`."""
        self._crowd(state)
        kinds = [(self.name == prey) & (self.stage != "egg") for prey in self.params.prey_names]
        kinds += [self.stage == "egg"] * bool(self.params.settings.egg_feeders)
        books, fed = dict.fromkeys(("deaths", "demand", "diet", "other"), 0), None
        for number, (begin, end) in enumerate(pairwise(calendar), first):
            day, steps, middle = begin * self.dt, end - begin, state
            for ahead in range((steps - 1 + number % 2) // 2):
                fed = fed or self.feeding(state, day, steps, f_per_year)
                middle, *_ = self.step(middle, day + ahead * self.dt, f_per_year, fed)
            fed = self.feeding(middle, day, steps, f_per_year)
            for step in range(begin, end):
                state, deaths, eaten = self.step(state, step * self.dt, f_per_year, fed)
                books["deaths"] += deaths
                books["diet"] += fed["by_whom"] * eaten @ np.transpose(kinds)
                books["demand"] += fed["demand"]
                books["other"] += fed["other"]
        return state, books
