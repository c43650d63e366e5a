//! The versions of a program that have less precise annotations.

use castvm::internal::Outline;
use castvm::{Place, Program};
use fastrand::Rng;
use std::ops::Range;

#[derive(Clone, Copy, argh::FromArgValue)]
pub enum Granularity {
    Annotation,
    Definition,
}

/// For each part of each annotation, whether it has gone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Version(Vec<bool>);

/// What is loosened at once: a type with its parts, or all the annotations of a definition.
pub struct Unit {
    pub place: Place,
    parts: Range<usize>,
}

pub struct Versions {
    source: String,
    parts: Vec<Place>,
    pub units: Vec<Unit>,
    /// What was `Dyn` to begin with.
    pub dyns: Vec<Place>,
}

impl Version {
    pub fn typed_share(&self) -> f64 {
        1.0 - self.0.iter().filter(|&&has_gone| has_gone).count() as f64 / self.0.len().max(1) as f64
    }

    pub fn without(mut self, unit: &Unit) -> Version {
        self.0[unit.parts.clone()].fill(true);
        self
    }

    pub fn lacks(&self, unit: &Unit) -> bool {
        self.0[unit.parts.start]
    }
}

impl Versions {
    pub fn of(program: &Program, granularity: Granularity) -> Versions {
        let Outline { types: parts, dyns, definitions } = program.outline();
        let inside = |place: &Place| {
            let first = parts.partition_point(|part| {
                part.range().start < place.range().start
                    || (part.range().start == place.range().start && part.range().end > place.range().end)
            });
            Unit {
                place: place.clone(),
                parts: first..parts.partition_point(|part| part.range().start < place.range().end),
            }
        };
        let mut units: Vec<Unit> = parts.iter().map(inside).collect();
        if let Granularity::Definition = granularity {
            // An annotation outside every definition stands for itself.
            units.extend(definitions.iter().map(inside).filter(|unit| !unit.parts.is_empty()));
            units.sort_by_key(|unit| (unit.place.range().start, std::cmp::Reverse(unit.place.range().end)));
            units.dedup_by(|inner, outer| inner.place.range().end <= outer.place.range().end);
        }
        Versions { source: program.source().into(), parts, units, dyns }
    }

    pub fn typed(&self) -> Version {
        Version(vec![false; self.parts.len()])
    }

    /// Every version, unless there are more than `most`.
    pub fn all(&self, most: usize) -> Option<Vec<Version>> {
        let mut versions = vec![self.typed()];
        for unit in &self.units {
            let looser: Vec<Version> =
                versions.iter().filter(|it| !it.lacks(unit)).map(|it| it.clone().without(unit)).collect();
            versions.extend(looser);
            if versions.len() > most {
                return None;
            }
        }
        Some(versions)
    }

    /// Different versions whose typed shares are spread evenly, from all to none.
    pub fn sample(&self, count: usize, rng: &mut Rng) -> Vec<Version> {
        const TRIES: usize = 20;
        let (mut versions, mut units) = (vec![self.typed()], Vec::from_iter(&self.units));
        // The last is made first, so that no other takes its place.
        for index in (1..count).rev() {
            let gone = (self.parts.len() * index).div_ceil(count - 1);
            let mut tries = (0..TRIES).map(|slack| {
                rng.shuffle(&mut units);
                let (mut version, mut left) = (self.typed(), gone as isize);
                for unit in &units {
                    let more = version.0[unit.parts.clone()].iter().filter(|&&has_gone| !has_gone).count() as isize;
                    if left > 0 && more <= left + (slack * slack) as isize {
                        (version, left) = (version.without(unit), left - more);
                    }
                }
                version
            });
            let new = tries.find(|version| !versions.contains(version));
            versions.extend(new);
        }
        versions
    }

    /// Every line keeps its number.
    pub fn text(&self, version: &Version) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for Range { start, end } in
            self.parts.iter().zip(&version.0).filter(|(_, has_gone)| **has_gone).map(|(part, _)| part.range())
        {
            if start >= copied {
                // A type in brackets may touch the names around it.
                let gap = |sign: Option<char>| {
                    if sign.is_none_or(|sign| sign.is_whitespace() || "()[]{},.".contains(sign)) { "" } else { " " }
                };
                let (before, after) =
                    (gap(self.source[..start].chars().next_back()), gap(self.source[end..].chars().next()));
                let line_ends: String = self.source[start..end].matches('\n').collect();
                text.extend([&self.source[copied..start], before, "Dyn", after, &line_ends]);
                copied = end;
            }
        }
        text + &self.source[copied..]
    }
}
