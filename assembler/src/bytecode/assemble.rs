//! Reads assembly text into a module, which is still to be verified.

use super::text::{Operand, TypeNames, parse_string};
use super::{Cast, FORMAT_VERSION, Function, Instruction, Module};
use crate::encoding::is_blank;
use crate::graph::Link;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Notation, Source, Span, quoted};
use crate::types::{Constructor, Type, TypeDraft, Types};
use rustc_hash::FxHashMap;

pub fn is_assembly(text: &str) -> bool {
    lines(text).next().is_some_and(|line| line.words[0] == ".castvm")
}

/// Gives the module and, for each function, the place in `text` of its header and then of each instruction.
pub fn assemble(text: &str) -> Result<(Module, Vec<Vec<Span>>), Error> {
    let mut lines_left = lines(text);
    let header = lines_left.next().ok_or_else(|| Error::new(Span::NONE, "the assembly text is empty"))?;
    match header.words[..] {
        [".castvm", version] if matches!(version.parse(), Ok(1..=FORMAT_VERSION)) => {}
        [".castvm", version] => {
            return Err(header
                .error(format!("this castvm reads format versions 1 to {FORMAT_VERSION}, not {}", quoted(version))));
        }
        _ => return Err(header.error(format!("expected `.castvm {FORMAT_VERSION}` as the first line"))),
    }
    let source = Source { name: String::new(), notation: Notation::Lambda, text: String::new() };
    let mut module =
        Module { source, types: Types::default(), casts: Vec::new(), globals: Vec::new(), functions: Vec::new() };
    let names = read_types(text, &mut module.types)?;
    let mut assembler = Assembler { module, names, places: Vec::new(), instructions: 0 };
    lines_left.try_for_each(|line| assembler.line(line))?;
    Ok((assembler.module, assembler.places))
}

struct Line<'a> {
    /// At least one.
    words: Vec<&'a str>,
    span: Span,
}

impl Line<'_> {
    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(self.span, message)
    }
}

/// The lines that have words. A string is one word, and `;` starts a comment.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut line_start = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        let mut rest = line.trim_start_matches(is_blank);
        let start = line_start + line.len() - rest.len();
        line_start += line.len();
        let (mut words, mut end) = (Vec::new(), start);
        while !rest.is_empty() && !rest.starts_with(';') && words.len() <= MAX_PROGRAM_SIZE {
            let (word, after) = rest.split_at(word_length(rest));
            words.push(word);
            end = line_start - after.len();
            rest = after.trim_start_matches(is_blank);
        }
        (!words.is_empty()).then(|| Line { words, span: Span::from(start..end) })
    })
}

fn word_length(text: &str) -> usize {
    let Some(inside) = text.strip_prefix('"') else {
        return text.find(|sign| is_blank(sign) || sign == ';').unwrap_or(text.len());
    };
    let mut is_escaped = false;
    let closer = inside.find(|sign| {
        let closes = sign == '"' && !is_escaped;
        is_escaped = sign == '\\' && !is_escaped;
        closes
    });
    closer.map_or(text.trim_end().len(), |closer| closer + 2)
}

/// Types are read first and together, because a recursive one refers to lines further down.
fn read_types<'a>(text: &'a str, types: &mut Types) -> Result<TypeNames<'a>, Error> {
    let type_lines = || lines(text).filter(|line| line.words[0] == ".type");
    let mut nodes = FxHashMap::default();
    let mut size = 0;
    for line in type_lines() {
        let [_, name, _, ..] = line.words[..] else {
            return Err(line.error("expected `.type NAME CONSTRUCTOR PART…`"));
        };
        if Type::named(name).is_some() || nodes.insert(name, nodes.len()).is_some() {
            return Err(line.error(format!("the type {} is defined twice", quoted(name))));
        }
        size += (line.words.len() - 3).max(1);
        if size > MAX_PROGRAM_SIZE {
            return Err(too_large(line.span, "parts of types"));
        }
    }
    let mut draft = TypeDraft::default();
    for line in type_lines() {
        let parts = line.words[3..].iter().map(|&part| {
            let link = Type::named(part).map(Link::Old).or_else(|| nodes.get(part).map(|&node| Link::New(node)));
            link.ok_or_else(|| line.error(format!("unknown type {}", quoted(part))))
        });
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let constructor = Constructor::NAMED
            .iter()
            .find(|(constructor, name)| *name == line.words[2] && constructor.accepts(parts.len()));
        draft.push(
            constructor
                .ok_or_else(|| {
                    line.error("expected `function T… T`, `tuple T…`, `ref T`, `vect T`, `mref T` or `mvect T`")
                })?
                .0,
            parts,
        );
    }
    let interned = types.intern_draft(&draft);
    Ok(nodes.into_iter().map(|(name, node)| (name, interned[node])).collect())
}

struct Assembler<'a> {
    module: Module,
    names: TypeNames<'a>,
    places: Vec<Vec<Span>>,
    instructions: usize,
}

impl Assembler<'_> {
    fn line(&mut self, line: Line) -> Result<(), Error> {
        let string = |word: &str| {
            parse_string(word).ok_or_else(|| line.error(format!("expected a string in quotes, found {}", quoted(word))))
        };
        let ty = |word: &str| {
            Type::parse(word, &self.names).ok_or_else(|| line.error(format!("unknown type {}", quoted(word))))
        };
        let in_order = |name: &str, prefix: char, next: usize| {
            let wanted = format!("{prefix}{next}");
            if name == wanted {
                Ok(())
            } else {
                Err(line.error(format!("expected `{wanted}` next, found {}", quoted(name))))
            }
        };
        let (words, span) = match line.words.split_last() {
            Some((last, words)) if let Some(span) = Span::parse(last, &self.names) => (words, span),
            _ => (&line.words[..], Span::NONE),
        };
        let module = &mut self.module;
        match *words {
            [".type", ..] => {}
            [".notation", "lc"] => module.source.notation = Notation::Lambda,
            [".notation", "grift"] => module.source.notation = Notation::Grift,
            [".name", name] => module.source.name = string(name)?,
            [".source", text] => module.source.text.push_str(&string(text)?),
            [".cast", name, source, target, origin @ ("written" | "inserted"), ref label @ ..] if label.len() <= 1 => {
                in_order(name, 'c', module.casts.len())?;
                let label = label.first().copied().map(string).transpose()?;
                module.casts.push(Cast {
                    source: ty(source)?,
                    target: ty(target)?,
                    label,
                    is_written: origin == "written",
                    span,
                });
            }
            [".global", name, global] => {
                in_order(name, 'g', module.globals.len())?;
                module.globals.push(ty(global)?);
            }
            [".function", id, name, signature, captures] => {
                in_order(id, 'f', module.functions.len())?;
                module.functions.push(Function {
                    name: string(name)?,
                    signature: ty(signature)?,
                    captures: ty(captures)?,
                    code: Vec::new(),
                });
                self.places.push(vec![line.span]);
            }
            [mnemonic, ref operands @ ..]
                if let Some(instruction) = Instruction::parse(mnemonic, operands, &self.names) =>
            {
                let Some((function, places)) = module.functions.last_mut().zip(self.places.last_mut()) else {
                    return Err(line.error("expected a `.function` line before the first instruction"));
                };
                function.code.push((instruction, span));
                places.push(line.span);
                self.instructions += 1;
            }
            _ => return Err(line.error(expectation(line.words[0]))),
        }
        if self.instructions > MAX_PROGRAM_SIZE { Err(too_large(line.span, "instructions")) } else { Ok(()) }
    }
}

fn expectation(first_word: &str) -> String {
    let operands = match first_word {
        ".notation" => "lc|grift",
        ".name" | ".source" => "\"TEXT\"",
        ".cast" => "cN SOURCE TARGET written|inserted [\"LABEL\"] [@START..END]",
        ".global" => "gN TYPE",
        ".function" => "fN \"NAME\" SIGNATURE CAPTURES",
        _ => match Instruction::DESCRIPTIONS.iter().find(|known| known.mnemonic == first_word) {
            Some(description) => description.operand,
            None => return format!("unknown instruction or directive {}", quoted(first_word)),
        },
    };
    format!("expected `{}`", format!("{first_word} {operands}").trim_end())
}
