//! Finds the type annotations in a Grift program's text, and makes some of them `Dyn`.

use std::ops::Range;

/// The types that follow a colon, outside comments.
fn find(source: &str) -> Vec<Range<usize>> {
    let in_comment = |offset: usize| source[..offset].rsplit('\n').next().is_some_and(|line| line.contains(';'));
    let starts =
        source.match_indices(" : ").map(|(offset, colon)| offset + colon.len()).filter(|&start| !in_comment(start));
    starts.map(|start| start..start + datum_length(&source[start..])).collect()
}

fn datum_length(text: &str) -> usize {
    let mut depth = 0;
    let end = text.find(|sign: char| {
        let is_past_end = depth == 0 && (sign.is_whitespace() || matches!(sign, ')' | ']'));
        depth += i32::from(sign == '(') - i32::from(sign == ')');
        is_past_end
    });
    end.unwrap_or(text.len())
}

/// The program with this share of its annotations, chosen at random, made `Dyn`.
pub fn loosened(source: &str, share: f64, rng: &mut fastrand::Rng) -> String {
    let mut annotations = find(source);
    rng.shuffle(&mut annotations);
    annotations.truncate((annotations.len() as f64 * share).round() as usize);
    annotations.sort_by_key(|annotation| annotation.start);
    let mut text = source.to_string();
    annotations.into_iter().rev().for_each(|annotation| text.replace_range(annotation, "Dyn"));
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::suite::PROGRAMS;
    use castvm::{Mode, Notation, Program};

    #[test]
    fn whole_types_are_replaced_and_comments_are_not() {
        let source = "; a : b\n(lambda ([f : (Int -> (Ref Int))] [x : Int]) : Bool #t)";
        assert_eq!(
            loosened(source, 1.0, &mut fastrand::Rng::new()),
            "; a : b\n(lambda ([f : Dyn] [x : Dyn]) : Dyn #t)"
        );
    }

    #[test]
    fn every_benchmark_prints_the_same_across_its_lattice_in_every_mode() {
        let mut rng = fastrand::Rng::with_seed(0);
        for program in &PROGRAMS {
            let input = program.input(if matches!(program.name, "tak" | "fft" | "options") { 2 } else { 8 });
            let printed = |text: &str, mode| {
                let mut output = Vec::new();
                let outcome = Program::compile(text, Notation::Grift)
                    .unwrap()
                    .runner()
                    .mode(mode)
                    .input(input.as_bytes())
                    .output(&mut output)
                    .run();
                format!("{outcome} {}", String::from_utf8(output).unwrap())
            };
            let source = program.source().unwrap();
            let expected = printed(&source, Mode::LazyD);
            assert!(expected.starts_with("value"), "{}: {expected}", program.name);
            for share in [0.3, 0.6, 1.0] {
                let text = loosened(&source, share, &mut rng);
                Mode::ALL.iter().for_each(|&mode| assert_eq!(printed(&text, mode), expected, "in {mode}:\n{text}"));
            }
        }
    }
}
