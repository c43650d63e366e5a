//! Makes the untyped version of a benchmark, by rewriting its text so that every annotation is `Dyn`.
//!
//! This is no parser. It relies on the benchmarks writing every annotation as ` : TYPE`, and having no `;` in a string.

const COLON: &str = " : ";

/// Replaces the type after each colon with `Dyn`, and drops the comments.
pub fn untyped(source: &str) -> String {
    let code = without_comments(source);
    let mut rest = code.as_str();

    let mut rewritten = String::new();
    while let Some((before, from_type)) = rest.split_once(COLON) {
        rewritten += before;
        rewritten += " : Dyn";
        rest = &from_type[type_length(from_type)..];
    }
    rewritten + rest
}

fn without_comments(source: &str) -> String {
    let lines: Vec<&str> = source.lines().map(|line| line.split(';').next().unwrap_or_default()).collect();
    lines.join("\n")
}

/// The length of the type that the text starts with: a name, or a list in parentheses.
fn type_length(text: &str) -> usize {
    let mut depth = 0;
    for (offset, sign) in text.char_indices() {
        if depth == 0 && (sign.is_whitespace() || matches!(sign, ')' | ']')) {
            return offset;
        }
        match sign {
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_types_are_replaced() {
        let source = "; a : b\n(lambda ([f : (Int -> (Ref Int))] [x : Int]) : Bool #t)";
        assert_eq!(untyped(source), "\n(lambda ([f : Dyn] [x : Dyn]) : Dyn #t)");
    }
}
