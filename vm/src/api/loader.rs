//! From files and text, in any of the four forms, to a verified program.

use super::conflict::Conflict;
use super::notation::Notation;
use super::place::{Diagnostic, SourceFile};
use super::program::Program;
use super::rejection::Rejection;
use super::safety;
use crate::verify::{Invalid, verify};
use castvm_assembler::bytecode::{self, Module};
use castvm_assembler::encoding::{decode_text, with_plain_line_ends};
use castvm_assembler::limits::MAX_FILE_BYTES;
use castvm_assembler::pipeline::{self, Casts, Options, References, Rejected};
use castvm_assembler::source::{self, Error, Source, Span};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

impl Program {
    /// Compiles text, inserting casts where they are needed.
    pub fn compile(text: &str, notation: Notation) -> Result<Program, Rejection> {
        Loader::new("<text>").notation(notation).compile(text)
    }

    /// Reads a `.lc`, `.grift`, `.lca` or `.lcb` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Program, Rejection> {
        Loader::new(path.as_ref().to_string_lossy()).load(path)
    }

    /// Decodes and verifies the contents of a `.lcb` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Program, Rejection> {
        Loader::new("<bytecode>").decode(bytes)
    }
}

/// Reads programs with more control than [`Program::compile`] and [`Program::load`] give.
///
/// ```
/// use castvm::Loader;
///
/// let rejection = Loader::new("id.lc").explicit(true).compile("(λx. x) 1").unwrap_err();
/// assert!(rejection.to_string().starts_with("id.lc:1:9: this needs a cast"));
/// ```
#[derive(Clone, Debug)]
pub struct Loader {
    name: String,
    notation: Option<Notation>,
    options: Options,
}

impl Loader {
    /// For a file with this name. Messages use the name, and its extension gives the notation.
    /// Where it has none that is known, the text decides.
    pub fn new(name: impl Into<String>) -> Loader {
        let name = name.into();
        let notation = match extension(&name).as_str() {
            "lc" => Some(Notation::Lambda),
            "grift" => Some(Notation::Grift),
            "lca" => Some(Notation::Assembly),
            _ => None,
        };
        Loader { name, notation, options: Options::default() }
    }

    /// Sets the notation, whatever the name says.
    pub fn notation(self, notation: Notation) -> Loader {
        Loader { notation: Some(notation), ..self }
    }

    /// Whether to reject a program that needs an inserted cast.
    pub fn explicit(self, is_explicit: bool) -> Loader {
        let casts = if is_explicit { Casts::Explicit } else { Casts::Inserted };
        Loader { options: Options { casts, ..self.options }, ..self }
    }

    /// Whether Grift's `box`, `vector`, `Ref` and `Vect` mean the monotonic ones. With `true`, bytecode is rejected.
    pub fn monotonic_references(self, are_monotonic: bool) -> Loader {
        let references = if are_monotonic { References::Monotonic } else { References::Wrapped };
        Loader { options: Options { references, ..self.options }, ..self }
    }

    /// Reads a file, as [`Loader::read`] does.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Program, Rejection> {
        self.read(File::open(path).map_err(|cause| self.reject(format!("cannot open the file: {cause}")))?)
    }

    /// Reads bytecode, which is known by its magic number, or text in UTF-8, UTF-16, UTF-32 or Latin-1.
    pub fn read(&self, reader: impl Read) -> Result<Program, Rejection> {
        let mut bytes = Vec::new();
        reader
            .take(MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|cause| self.reject(format!("cannot read the file: {cause}")))?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err(self.reject(format!("the file is too large: the limit is {} MiB", MAX_FILE_BYTES >> 20)));
        }
        if bytecode::is_bytecode(&bytes) || (self.notation.is_none() && extension(&self.name) == "lcb") {
            return self.decode(&bytes);
        }
        self.compile(&decode_text(&bytes).map_err(|cause| self.reject(cause))?)
    }

    /// Compiles source or assembly text.
    pub fn compile(&self, text: &str) -> Result<Program, Rejection> {
        let text = with_plain_line_ends(text.strip_prefix('\u{FEFF}').unwrap_or(text).into());
        let file = SourceFile::new(&self.name, &text);
        match self.notation {
            Some(Notation::Lambda) => self.compile_source(file, source::Notation::Lambda),
            Some(Notation::Grift) => self.compile_source(file, source::Notation::Grift),
            Some(Notation::Assembly) => self.assemble(&file),
            None if bytecode::is_assembly(&text) => self.assemble(&file),
            None => {
                let [likelier, other] = by_likeness(&text);
                self.compile_source(file.clone(), likelier)
                    .or_else(|rejection| self.compile_source(file, other).or(Err(rejection)))
            }
        }
    }

    fn compile_source(&self, file: Arc<SourceFile>, notation: source::Notation) -> Result<Program, Rejection> {
        // The folder is left out, so that a file gives the same bytecode wherever it is.
        let name =
            Path::new(&self.name).file_name().map_or(self.name.as_str().into(), |name| name.to_string_lossy()).into();
        match pipeline::compile(&Source { name, notation, text: file.text().into() }, self.options) {
            Ok(module) => Ok(Program::new(verify(module).map_err(|invalid| self.invalid(invalid))?, file)),
            Err(Rejected { errors, module }) => Err(Rejection {
                casts: module.map_or_else(Vec::new, |module| safety::report(&module, None, &file)),
                ..self.reject_all(&file, errors)
            }),
        }
    }

    fn assemble(&self, file: &Arc<SourceFile>) -> Result<Program, Rejection> {
        let (module, places) = bytecode::assemble(file.text()).map_err(|error| self.reject_all(file, vec![error]))?;
        self.admit(module, |Invalid { position, message }| {
            let span = position.map_or(Span::NONE, |(function, instruction)| {
                places[function][instruction.map_or(0, |index| index + 1)]
            });
            self.reject_all(file, vec![Error::new(span, format!("the bytecode is invalid: {message}"))])
        })
    }

    fn decode(&self, bytes: &[u8]) -> Result<Program, Rejection> {
        self.admit(bytecode::decode(bytes).map_err(|cause| self.reject(cause))?, |invalid| self.invalid(invalid))
    }

    /// Verifies a module whose source is the one inside it.
    fn admit(&self, module: Module, reject: impl FnOnce(Invalid) -> Rejection) -> Result<Program, Rejection> {
        if self.options.references == References::Monotonic {
            let message = format!(
                "{}: monotonic references need source text: bytecode has the references that it was built with",
                self.name
            );
            return Err(Rejection::of_conflict(Conflict::MonotonicBytecode { file: self.name.clone() }, message));
        }
        let file = SourceFile::new(
            if module.source.name.is_empty() { &self.name } else { &module.source.name },
            &module.source.text,
        );
        Ok(Program::new(verify(module).map_err(reject)?, file))
    }

    fn invalid(&self, invalid: Invalid) -> Rejection {
        self.reject(format!("the bytecode is invalid: {}", invalid.message))
    }

    fn reject(&self, cause: String) -> Rejection {
        Rejection::saying(format!("{}: {cause}", self.name))
    }

    fn reject_all(&self, file: &Arc<SourceFile>, errors: Vec<Error>) -> Rejection {
        let describe = |Error { span, message, is_missing_cast }| {
            let message = if span == Span::NONE { format!("{}: {message}", self.name) } else { message };
            Diagnostic { conflict: is_missing_cast.then_some(Conflict::MissingCast), ..file.diagnostic(span, message) }
        };
        Rejection { diagnostics: errors.into_iter().map(describe).collect(), casts: Vec::new() }
    }
}

fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The notations, by how much the text looks like each. Text with no sign of either is the paper's.
fn by_likeness(text: &str) -> [source::Notation; 2] {
    use source::Notation::{Grift, Lambda};
    const OF_GRIFT: &str = "(define|(lambda|(let (|(letrec|(ann |(begin|(cond|(repeat|(tuple|(vector|(box|(print|(read|(fl|\
        (if (|(+ |(* |(= |(< |(> |(: |[|#|;";
    const OF_LAMBDA: &str = "⟨|⇐|⇒|→|★|λx|--|. | then| in |let rec|fun |) +|) *|&&";
    let count = |signs: &str| signs.split('|').map(|sign| text.matches(sign).count()).sum::<usize>();
    // A comment may quote the other notation, so one at the start settles it.
    match text.trim_start() {
        start if start.starts_with("--") => [Lambda, Grift],
        start if start.starts_with([';', '#']) || count(OF_GRIFT) > count(OF_LAMBDA) => [Grift, Lambda],
        _ => [Lambda, Grift],
    }
}
