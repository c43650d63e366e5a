//! The versions of a program that have less precise annotations, and the choice of some of them to time.
//!
//! A *part* is an annotation or a type inside one, and is not `Dyn`. A *version* says which parts have gone, that is,
//! have become `Dyn` or are inside a part that has. A *unit* is what is loosened in one step. Parts are listed in the
//! order of the source, with a whole before its own parts, so a unit is a range of that list.

use castvm::internal::Outline;
use castvm::{Loader, Place, Program};
use fastrand::Rng;
use std::cmp::Reverse;
use std::ops::Range;

/// How often sampling tries to find a version that it does not have yet, for one share of typed parts.
const TRIES: usize = 20;

/// What a unit is: any part with those inside it, or all the annotations of an outermost definition.
#[derive(Clone, Copy, argh::FromArgValue)]
pub enum Granularity {
    Annotation,
    Definition,
}

#[derive(Clone, PartialEq)]
pub struct Version {
    /// Whether each part has gone.
    has_gone: Vec<bool>,
}

pub struct Unit {
    pub place: Place,
    parts: Range<usize>,
}

/// The lattice of one program.
pub struct Versions {
    source: String,
    loader: Loader,
    parts: Vec<Place>,
    pub granularity: Granularity,
    pub units: Vec<Unit>,
    /// The places that are `Dyn` in the program as it is given.
    pub given_dyns: Vec<Place>,
}

/// The versions that are timed.
pub struct Sample {
    /// From the most typed to the least. The first is the program as it is given.
    pub members: Vec<Member>,
    /// How many more versions were chosen, and did not type-check.
    pub rejected: usize,
    /// Whether every version of the lattice was chosen.
    pub is_exhaustive: bool,
}

pub struct Member {
    pub version: Version,
    pub program: Program,
}

impl Granularity {
    /// What a unit is called in the report.
    pub fn noun(self) -> &'static str {
        match self {
            Granularity::Annotation => "annotation",
            Granularity::Definition => "definition",
        }
    }
}

impl Version {
    /// The share of the parts that have not gone, from 0 to 1. It is 1 if there are no parts.
    pub fn typed_share(&self) -> f64 {
        let gone = self.has_gone.iter().filter(|&&has_gone| has_gone).count();
        1.0 - gone as f64 / self.has_gone.len().max(1) as f64
    }

    pub fn without(mut self, unit: &Unit) -> Version {
        self.has_gone[unit.parts.clone()].fill(true);
        self
    }

    pub fn lacks(&self, unit: &Unit) -> bool {
        self.has_gone[unit.parts.start]
    }

    /// How many of the unit's parts have not gone.
    fn parts_left_of(&self, unit: &Unit) -> usize {
        self.has_gone[unit.parts.clone()].iter().filter(|&&has_gone| !has_gone).count()
    }
}

impl Unit {
    /// The unit with all the parts that are inside the place.
    fn covering(place: &Place, parts: &[Place]) -> Unit {
        let first = parts.partition_point(|part| source_order(part) < source_order(place));
        let end = parts.partition_point(|part| part.range().start < place.range().end);
        Unit { place: place.clone(), parts: first..end }
    }
}

/// A key that sorts places by their starts, with a whole before its parts.
fn source_order(place: &Place) -> (usize, Reverse<usize>) {
    (place.range().start, Reverse(place.range().end))
}

impl Versions {
    pub fn of(program: &Program, granularity: Granularity, loader: Loader) -> Versions {
        let Outline { types: parts, dyns: given_dyns, definitions } = program.outline();
        let mut units: Vec<Unit> = parts.iter().map(|part| Unit::covering(part, &parts)).collect();

        match granularity {
            Granularity::Annotation => {}
            Granularity::Definition => {
                let definitions = definitions.iter().map(|definition| Unit::covering(definition, &parts));
                units.extend(definitions.filter(|unit| !unit.parts.is_empty()));

                // Only the outermost units stay, so an annotation outside every definition stands for itself.
                units.sort_by_key(|unit| source_order(&unit.place));
                units.dedup_by(|later, outer| later.place.range().end <= outer.place.range().end);
            }
        }
        Versions { source: program.source().into(), loader, parts, granularity, units, given_dyns }
    }

    /// The version in which nothing has gone.
    pub fn typed(&self) -> Version {
        Version { has_gone: vec![false; self.parts.len()] }
    }

    /// Every version if there are at most `count`, and otherwise up to `count` that the seed chooses.
    pub fn sample(&self, count: usize, seed: u64) -> Sample {
        let every = self.every_version(count);
        let is_exhaustive = every.is_some();
        let mut chosen = every.unwrap_or_else(|| self.spread_evenly(count, &mut Rng::with_seed(seed)));
        chosen.sort_by(|left, right| right.typed_share().total_cmp(&left.typed_share()));

        let mut sample = Sample { members: Vec::new(), rejected: 0, is_exhaustive };
        for version in chosen {
            match self.compile(&version) {
                Some(program) => sample.members.push(Member { version, program }),
                None => sample.rejected += 1,
            }
        }
        sample
    }

    /// Gives up as soon as there are more than `most` versions, since their number is exponential.
    fn every_version(&self, most: usize) -> Option<Vec<Version>> {
        let mut versions = vec![self.typed()];
        for unit in &self.units {
            // A whole comes before its parts, so a version that lacks this unit already is not made a second time.
            let having_unit = versions.iter().filter(|version| !version.lacks(unit));
            let looser: Vec<Version> = having_unit.map(|version| version.clone().without(unit)).collect();
            versions.extend(looser);
            if versions.len() > most {
                return None;
            }
        }
        Some(versions)
    }

    /// Different versions whose typed shares are spread evenly, from all to none. This is *stratified sampling*: a
    /// uniform choice would give nothing but versions that are about half typed.
    fn spread_evenly(&self, count: usize, rng: &mut Rng) -> Vec<Version> {
        let mut versions = vec![self.typed()];
        let mut units: Vec<&Unit> = self.units.iter().collect();

        // The loosest version is made first, so that no other takes its place.
        for stratum in (1..count).rev() {
            let goal = (self.parts.len() * stratum).div_ceil(count - 1);

            // Large units may allow few versions near the goal, so each try may pass the goal by more.
            for attempt in 0..TRIES {
                rng.shuffle(&mut units);
                let version = self.loosen_in_order(&units, goal, attempt * attempt);
                if !versions.contains(&version) {
                    versions.push(version);
                    break;
                }
            }
        }
        versions
    }

    /// Loosens units until `goal` parts have gone. A unit that would pass the goal by more than `slack` is skipped.
    fn loosen_in_order(&self, units: &[&Unit], goal: usize, slack: usize) -> Version {
        let mut version = self.typed();
        let mut gone = 0;
        for unit in units {
            let more = version.parts_left_of(unit);
            if gone < goal && gone + more <= goal + slack {
                version = version.without(unit);
                gone += more;
            }
        }
        version
    }

    /// The paper's casts need their operands' exact types, so a version may not be a program.
    pub fn compile(&self, version: &Version) -> Option<Program> {
        self.loader.compile(&self.text(version)).ok()
    }

    /// The source with `Dyn` for each outermost part that has gone. Every line keeps its number.
    fn text(&self, version: &Version) -> String {
        let mut text = String::new();
        let mut copied_up_to = 0;

        for (part, &has_gone) in self.parts.iter().zip(&version.has_gone) {
            let Range { start, end } = part.range();
            let is_inside_replaced = start < copied_up_to;
            if !has_gone || is_inside_replaced {
                continue;
            }

            text += &self.source[copied_up_to..start];
            text += gap_beside(self.source[..start].chars().next_back());
            text += "Dyn";
            text += gap_beside(self.source[end..].chars().next());
            text.extend(self.source[start..end].matches('\n'));
            copied_up_to = end;
        }
        text + &self.source[copied_up_to..]
    }
}

/// A type in brackets may touch the names around it, and then `Dyn` needs a space to stay a word of its own.
fn gap_beside(neighbour: Option<char>) -> &'static str {
    let ends_a_word = neighbour.is_none_or(|sign| sign.is_whitespace() || "()[]{},.".contains(sign));
    if ends_a_word { "" } else { " " }
}
