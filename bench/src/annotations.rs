//! Makes every annotation in a benchmark's text `Dyn`.

/// Replaces the types that follow a colon, and drops the comments.
pub fn untyped(source: &str) -> String {
    let code: Vec<&str> = source.lines().map(|line| line.split(';').next().unwrap_or_default()).collect();
    let code = code.join("\n");
    let mut pieces = code.split(" : ");
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, piece| text + " : Dyn" + &piece[datum_length(piece)..])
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::suite::{PROGRAMS, UNTYPABLE};
    use castvm::{Loader, Mode, Notation, Program};

    #[test]
    fn whole_types_are_replaced() {
        let source = "; a : b\n(lambda ([f : (Int -> (Ref Int))] [x : Int]) : Bool #t)";
        assert_eq!(untyped(source), "\n(lambda ([f : Dyn] [x : Dyn]) : Dyn #t)");
    }

    #[test]
    fn every_benchmark_prints_the_same_typed_or_not_with_either_kind_of_reference_in_every_mode() {
        for program in PROGRAMS.iter().chain(&UNTYPABLE) {
            let input = program.input(if matches!(program.name, "tak" | "fft" | "options") { 2 } else { 8 });
            let printed = |text: &str, is_monotonic, mode, erases| {
                let program = Loader::new("a.grift").monotonic_references(is_monotonic).compile(text).unwrap();
                let (runner, mut output) = (program.runner().mode(mode).erase(erases), Vec::new());
                let outcome =
                    runner.engine(castvm::Engine::Interpreter).input(input.as_bytes()).output(&mut output).run();
                format!("{outcome} {}", String::from_utf8(output).unwrap())
            };
            let source = program.source().unwrap();
            let expected = printed(&source, false, Mode::LazyD, false);
            assert!(expected.starts_with("value"), "{}: {expected}", program.name);
            for text in [untyped(&source), source] {
                for (&mode, [is_monotonic, erases]) in
                    Mode::ALL.iter().flat_map(|mode| (0..4).map(move |n| (mode, [n & 1 != 0, n & 2 != 0])))
                {
                    assert_eq!(
                        printed(&text, is_monotonic, mode, erases),
                        expected,
                        "in {mode}, monotonic {is_monotonic}:\n{text}"
                    );
                }
            }
        }
    }

    #[test]
    fn nine_in_ten_casts_of_the_untyped_benchmarks_are_proved() {
        let untyped = |program: &crate::suite::Program| {
            Program::compile(&untyped(&program.source().unwrap()), Notation::Grift).unwrap()
        };
        let casts: Vec<_> = PROGRAMS.iter().flat_map(|program| untyped(program).casts()).collect();
        let proved = casts.iter().filter(|cast| cast.proved.contains(&Mode::LazyD)).count();
        assert!(casts.len() > 500 && proved * 10 >= casts.len() * 9, "{proved} of {}", casts.len());
    }
}
