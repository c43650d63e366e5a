//! Reads text into S-expressions, without recursion.

use super::literals;
use crate::core::Literal;
use crate::encoding::is_blank;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Span, quoted};
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub span: Span,
    pub shape: Shape<'a>,
}

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Literal(Literal),
    Symbol(&'a str),
    String(&'a str),
    List(&'a [Datum<'a>]),
}

impl<'a> Datum<'a> {
    pub fn symbol(&self) -> Option<&'a str> {
        if let Shape::Symbol(name) = self.shape { Some(name) } else { None }
    }

    pub fn list(&self) -> Option<&'a [Datum<'a>]> {
        if let Shape::List(items) = self.shape { Some(items) } else { None }
    }
}

/// What waits for more data.
enum Open {
    List { closer: char, first_item: usize },
    DatumComment,
}

pub fn read<'a>(arena: &'a Bump, text: &'a str) -> Result<&'a [Datum<'a>], Error> {
    let mut reader = Reader { arena, text, start: 0, offset: 0 };
    let mut data = Vec::new();
    let mut open: Vec<(Open, Span)> = Vec::new();
    let mut size = 0;
    while let Some(sign) = reader.first_sign()? {
        size += usize::from(!matches!(sign, ')' | ']' | '}'));
        if size > MAX_PROGRAM_SIZE {
            return Err(too_large(reader.span(), "tokens"));
        }
        let datum = match sign {
            '(' | '[' | '{' => {
                let closer = if sign == '(' {
                    ')'
                } else if sign == '[' {
                    ']'
                } else {
                    '}'
                };
                open.push((Open::List { closer, first_item: data.len() }, reader.span()));
                continue;
            }
            '#' if reader.accept(";") => {
                open.push((Open::DatumComment, reader.span()));
                continue;
            }
            ')' | ']' | '}' => match open.pop() {
                Some((Open::List { closer, first_item }, opener)) if closer == sign => {
                    let items = arena.alloc_slice_fill_iter(data.drain(first_item..));
                    Datum { span: opener.to(reader.span()), shape: Shape::List(items) }
                }
                Some((Open::List { closer, .. }, _)) => {
                    return Err(reader.error(format!("expected `{closer}`, found `{sign}`")));
                }
                Some(comment) => return Err(unfinished(comment)),
                None => return Err(reader.error(format!("this `{sign}` closes nothing"))),
            },
            _ => Datum { shape: reader.atom(sign)?, span: reader.span() },
        };
        if open.pop_if(|(waiting, _)| matches!(waiting, Open::DatumComment)).is_none() {
            data.push(datum);
        }
    }
    open.pop().map_or_else(|| Ok(&*arena.alloc_slice_copy(&data)), |waiting| Err(unfinished(waiting)))
}

fn unfinished((waiting, span): (Open, Span)) -> Error {
    match waiting {
        Open::List { closer, .. } => Error::new(span, format!("this bracket is never closed: expected `{closer}`")),
        Open::DatumComment => Error::new(span, "expected a datum after `#;`"),
    }
}

struct Reader<'a> {
    arena: &'a Bump,
    text: &'a str,
    /// Where the token being read starts.
    start: usize,
    offset: usize,
}

impl<'a> Reader<'a> {
    fn span(&self) -> Span {
        Span::from(self.start..self.offset)
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(self.span(), message)
    }

    fn next(&mut self) -> Option<char> {
        self.text[self.offset..].chars().next().inspect(|sign| self.offset += sign.len_utf8())
    }

    fn accept(&mut self, prefix: &str) -> bool {
        let found = self.text[self.offset..].starts_with(prefix);
        self.offset += if found { prefix.len() } else { 0 };
        found
    }

    fn skip_until(&mut self, stop: impl Fn(char) -> bool) {
        let rest = &self.text[self.offset..];
        self.offset += rest.find(stop).unwrap_or(rest.len());
    }

    /// Skips blanks and comments, and takes the first sign of the next token.
    fn first_sign(&mut self) -> Result<Option<char>, Error> {
        loop {
            self.start = self.offset;
            match self.next() {
                Some(';') => self.skip_until(|sign| sign == '\n'),
                Some('#') if self.accept("! ") || self.accept("!/") => self.skip_until(|sign| sign == '\n'),
                Some('#') if self.accept("|") => self.block_comment()?,
                Some(sign) if is_blank(sign) => {}
                sign => return Ok(sign),
            }
        }
    }

    fn block_comment(&mut self) -> Result<(), Error> {
        let opener = self.span();
        let mut depth = 1;
        while depth > 0 {
            if self.accept("|#") {
                depth -= 1;
            } else if self.accept("#|") {
                depth += 1;
            } else if self.next().is_none() {
                return Err(Error::new(opener, "this comment is never closed: expected `|#`"));
            }
        }
        Ok(())
    }

    fn atom(&mut self, first: char) -> Result<Shape<'a>, Error> {
        if matches!(first, '"' | '“') {
            return self.string(if first == '"' { '"' } else { '”' });
        }
        if first == '#' && self.accept("\\") {
            return self.character();
        }
        self.skip_until(ends_word);
        let word = self.without_lookalikes(&self.text[self.start..self.offset]);
        Ok(literals::of_word(word).map_err(|cause| self.error(cause))?.map_or(Shape::Symbol(word), Shape::Literal))
    }

    fn without_lookalikes(&self, word: &'a str) -> &'a str {
        if word.is_ascii() {
            return word;
        }
        let plain = word.replace(['−', '–', '‐', '‑'], "-").replace('→', "->").replace('∗', "*").replace('µ', "μ");
        self.arena.alloc_str(&plain.replace('ﬂ', "fl").replace('ﬁ', "fi"))
    }

    fn character(&mut self) -> Result<Shape<'a>, Error> {
        let name_start = self.offset;
        let first = self.next().ok_or_else(|| self.error("expected a character after `#\\`"))?;
        if first.is_alphanumeric() {
            self.skip_until(ends_word);
        }
        let name = &self.text[name_start..self.offset];
        let sign = if name.len() == first.len_utf8() { Some(first) } else { literals::character(name) };
        sign.map(|sign| Shape::Literal(Literal::Char(sign)))
            .ok_or_else(|| self.error(format!("no character is called {}", quoted(name))))
    }

    fn string(&mut self, closer: char) -> Result<Shape<'a>, Error> {
        let opener = self.span();
        let mut contents = String::new();
        loop {
            let is_escaped = self.accept("\\");
            contents.push(match self.next() {
                None => return Err(Error::new(opener, "this string is never closed")),
                Some('n') if is_escaped => '\n',
                Some('t') if is_escaped => '\t',
                Some(sign) if sign == closer && !is_escaped => {
                    return Ok(Shape::String(self.arena.alloc_str(&contents)));
                }
                Some(sign) => sign,
            });
        }
    }
}

fn ends_word(sign: char) -> bool {
    is_blank(sign) || matches!(sign, '(' | ')' | '[' | ']' | '{' | '}' | '"' | '“' | ';')
}
