// From the probe points that a script writes, through aliases and wildcards, to events.
import { CompileError, type Diagnostics, didYouMean } from '../diagnostics/index.ts';
import type { Defined, Library, Unit } from '../library/library.ts';
import type { AliasDefinition, Expression, ProbeComponent, ProbePoint } from '../syntax/ast.ts';
import { pointText } from '../syntax/index.ts';
import { formMatcher, hasWildcard, matchedPoint, parseForm } from './points.ts';
import { type ProbeEnvironment, type ProbeEvent, type ProbeProvider, Unavailable } from './provider.ts';
import { listedForms, PROVIDERS } from './providers.ts';
import { absentAliasHint } from './unsupported.ts';

/** The events that one provider gave, and the way to them. */
export interface Expansion {
  events: ProbeEvent[];
  /** The innermost first. */
  aliases: Defined<AliasDefinition>[];
  conditions: { condition: Expression; unit: Unit }[];
  optional: boolean;
  /** The probe point at the top, with its wildcards resolved. */
  name: ProbeComponent[];
  /** The script's probe point that it came from. */
  point: ProbePoint;
}

const FORMS = PROVIDERS.flatMap((provider) => provider.forms.map((form) => ({ provider, form: parseForm(form) })));

/** Aliases that name each other many times over can multiply without bound. */
const MOST_STEPS = 200_000;
const MOST_DEPTH = 100;

class Missing extends CompileError {}

export class Expander {
  private readonly within: AliasDefinition[] = [];
  private steps = 0;

  constructor(
    private readonly library: Library,
    private readonly environment: ProbeEnvironment & { diagnostics: Diagnostics },
  ) {}

  /** An event that only a wildcard makes optional gets the fact `written`, so that a run can report its loss. */
  expand(points: readonly ProbePoint[], unit: Unit): Expansion[] {
    const expansions = this.expandList(points, unit);
    for (const expansion of expansions.filter(({ optional }) => !optional)) {
      const written = pointText(expansion.point.components);
      expansion.events = expansion.events.map((event) =>
        event.optional ? { ...event, facts: { ...event.facts, written } } : event,
      );
    }
    return expansions;
  }

  /** With `suffix`, the points are those of an alias that was named with more components than it has. */
  private expandList(points: readonly ProbePoint[], unit: Unit, suffix: readonly ProbeComponent[] = []): Expansion[] {
    const expansions: Expansion[] = [];
    for (const point of points) {
      let found: Expansion[] = [];
      try {
        found = this.resolve([...point.components, ...suffix], point, unit);
      } catch (error) {
        if (!(error instanceof Missing && point.optional)) throw error;
      }
      if (unit.tier !== 'builtin') this.reportTargetWarnings(point);
      for (const expansion of found) {
        if (point.condition) expansion.conditions.unshift({ condition: point.condition, unit });
        // `!` picks among alternatives, and the one that it picks has to work.
        expansion.optional ||= point.optional && !point.sufficient;
        expansion.point = point;
        expansions.push(expansion);
      }
      if (point.sufficient && found.length > 0) break;
    }
    return expansions;
  }

  /** A listing attaches nothing, so it needs no warning. */
  private reportTargetWarnings({ at }: ProbePoint): void {
    const { target, options, diagnostics } = this.environment;
    for (const { message, hint } of target.takeWarnings())
      if (!options.list) diagnostics.warning(at, message, { hint });
  }

  private resolve(components: ProbeComponent[], point: ProbePoint, unit: Unit): Expansion[] {
    if (++this.steps > MOST_STEPS) {
      const hint = 'look for aliases that each name another one twice';
      throw new CompileError(point.at, `aliases expand to too many probe points: more than ${MOST_STEPS}`, { hint });
    }
    const attempts = [
      ...this.aliasAttempts(components, components.length, point, unit),
      ...this.providerAttempts(components, point),
    ];
    for (let length = components.length - 1; attempts.length === 0 && length > 0; length--) {
      attempts.push(...this.aliasAttempts(components, length, point, unit));
    }
    if (attempts.length === 0) throw this.unknown(components, point);

    let firstMissing: Missing | undefined;
    const expansions = attempts.flatMap((attempt) => {
      try {
        return attempt();
      } catch (error) {
        if (!(error instanceof Missing && hasWildcard(components))) throw error;
        firstMissing ??= error;
        return [];
      }
    });
    if (expansions.length > 0) return expansions;
    throw firstMissing ?? new Missing(point.at, `this target has nothing for '${pointText(components)}' to probe`);
  }

  /** The aliases that the first `length` components name. */
  private aliasAttempts(
    components: ProbeComponent[],
    length: number,
    point: ProbePoint,
    unit: Unit,
  ): (() => Expansion[])[] {
    const [head, suffix] = [components.slice(0, length), components.slice(length)];
    if (head.some(({ argument }) => argument)) return [];
    const match = formMatcher(head);
    const names = hasWildcard(head) ? this.library.aliasNames(pointText(head).split('*')[0]) : [pointText(head)];
    return names.flatMap((aliasName) => {
      const name = match(parseForm(aliasName));
      if (!name) return [];
      return this.library.aliases(aliasName, unit).map((alias) => () => {
        const expansions = this.expandAlias(alias, aliasName, suffix, point);
        for (const expansion of expansions) {
          expansion.aliases.push(alias);
          expansion.name = [...name, ...expansion.name.slice(expansion.point.components.length)];
        }
        return expansions;
      });
    });
  }

  private expandAlias(
    { definition, unit }: Defined<AliasDefinition>,
    name: string,
    suffix: ProbeComponent[],
    point: ProbePoint,
  ): Expansion[] {
    if (this.within.includes(definition)) throw new CompileError(point.at, `the alias '${name}' expands to itself`);
    if (this.within.length >= MOST_DEPTH) throw new CompileError(point.at, 'aliases are nested too deeply');
    this.within.push(definition);
    try {
      return this.expandList(definition.points, unit, suffix);
    } catch (error) {
      // A position in the built-in library is of no use to a script's author.
      if (!(error instanceof CompileError) || unit.tier !== 'builtin') throw error;
      throw new (error instanceof Missing ? Missing : CompileError)(point.at, error.message, error.details);
    } finally {
      this.within.pop();
    }
  }

  private providerAttempts(components: ProbeComponent[], point: ProbePoint): (() => Expansion[])[] {
    const match = formMatcher(components);
    const first = components[0]?.name ?? '';
    const candidates = first.includes('*') ? FORMS : FORMS.filter(({ form }) => form[0]?.name === first);
    return candidates.flatMap(({ provider, form }) => {
      const name = match(form);
      if (!name) return [];
      return () => [
        { events: this.ask(provider, name, point), aliases: [], conditions: [], optional: false, name, point },
      ];
    });
  }

  private ask(provider: ProbeProvider, components: ProbeComponent[], point: ProbePoint): ProbeEvent[] {
    if (this.environment.options.privilege === 'stapusr' && !provider.unprivileged) {
      throw new CompileError(point.at, 'a script of privilege stapusr may not probe the kernel', {
        hint: 'probe a process of your own, or build with --privilege=stapsys',
      });
    }
    try {
      return provider.resolve(matchedPoint(components), this.environment);
    } catch (error) {
      if (error instanceof Unavailable) throw new Missing(point.at, error.message, { hint: error.hint });
      if (error instanceof CompileError && !error.at) throw new CompileError(point.at, error.message, error.details);
      throw error;
    }
  }

  private unknown(components: ProbeComponent[], point: ProbePoint): Missing {
    const text = pointText(components);
    const hint = point.optional ? undefined : (absentAliasHint(text) ?? this.suggestion(components));
    return new Missing(point.at, `unknown probe point '${text}'`, { hint });
  }

  private suggestion(components: ProbeComponent[]): string {
    const shape = components.map(({ name, argument }) => (argument ? `${name}(${argument.kind})` : name)).join('.');
    const bare = (form: string): string => form.replace(/\(\w+\)/g, '');
    const sameNames = listedForms().filter((form) => bare(form) === bare(shape));
    if (sameNames.length > 0) return `write it as ${sameNames.join(' or ')}`;
    const similar = didYouMean(shape, [...this.library.aliasNames(), ...listedForms()]);
    return similar ?? '--dump-probe-types and --dump-probe-aliases list those that exist';
  }
}
