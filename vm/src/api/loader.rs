//! Turns a file or a text into a verified [`Program`].
//!
//! There are four forms of input. Source text in the paper's notation or in Grift's is compiled. Assembly text is
//! assembled, and bytecode is decoded. Each gives a module, and every module passes the verifier, wherever it is from.

use super::conflict::Conflict;
use super::diagnostic::Diagnostic;
use super::notation::{Notation, by_likeness, grift_has_priority};
use super::place::SourceFile;
use super::program::Program;
use super::rejection::Rejection;
use super::safety;
use crate::verify::{Invalid, verify};
use castvm_assembler::bytecode::{self, Module};
use castvm_assembler::encoding::{decode_text, with_plain_line_ends};
use castvm_assembler::limits::MAX_FILE_BYTES;
use castvm_assembler::pipeline::{self, Casts, Options, References, Rejected};
use castvm_assembler::source::{self, Error, ErrorKind, Source, Span};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

impl Program {
    /// Compiles text, inserting casts where they are needed.
    pub fn compile(text: &str, notation: Notation) -> Result<Program, Rejection> {
        Loader::new("<text>").notation(notation).compile(text)
    }

    /// Reads a `.lc`, `.ml`, `.grift`, `.lca` or `.lcb` file.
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
    /// `None` if the text must decide.
    notation: Option<Notation>,
    falls_back_to_grift: bool,
    options: Options,
}

impl Loader {
    /// A loader for a file with this name. Messages use the name, and its extension gives the notation.
    /// If the extension is not a known one, the text decides.
    pub fn new(name: impl Into<String>) -> Loader {
        let name = name.into();
        let notation = match extension(&name).as_str() {
            "lc" | "ml" => Some(Notation::Lambda),
            "grift" => Some(Notation::Grift),
            "lca" => Some(Notation::Assembly),
            _ => None,
        };
        // Text in Grift's notation is accepted under any name but those of the other notations.
        let falls_back_to_grift = extension(&name) == "ml";
        Loader { name, notation, falls_back_to_grift, options: Options::default() }
    }

    /// Sets the notation, whatever the name says.
    pub fn notation(self, notation: Notation) -> Loader {
        Loader { notation: Some(notation), ..self }
    }

    /// Whether text that is not a program in [`Notation::Lambda`], and is plainly Grift's, is read as Grift's instead.
    ///
    /// ```
    /// use castvm::{Loader, Notation};
    ///
    /// let loader = Loader::new("<typed in>").notation(Notation::Lambda).fall_back_to_grift(true);
    /// assert_eq!(loader.compile("(+ 1 2)")?.notation(), Notation::Grift);
    /// assert_eq!(loader.compile("(- 1)")?.notation(), Notation::Lambda);
    /// # Ok::<(), castvm::Rejection>(())
    /// ```
    pub fn fall_back_to_grift(self, falls_back_to_grift: bool) -> Loader {
        Loader { falls_back_to_grift, ..self }
    }

    /// Whether to reject a program that needs an inserted cast.
    pub fn explicit(self, is_explicit: bool) -> Loader {
        let casts = if is_explicit { Casts::Explicit } else { Casts::Inserted };
        Loader { options: Options { casts, ..self.options }, ..self }
    }

    /// Whether Grift's `box`, `vector`, `Ref` and `Vect`, and ML's `ref` and `array`, mean the monotonic ones. With
    /// `true`, bytecode is rejected.
    pub fn monotonic_references(self, are_monotonic: bool) -> Loader {
        let references = if are_monotonic { References::Monotonic } else { References::Wrapped };
        Loader { options: Options { references, ..self.options }, ..self }
    }

    /// Reads a file, as [`Loader::read`] does.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Program, Rejection> {
        let file = File::open(path).map_err(|cause| self.reject(format!("cannot open the file: {cause}")))?;
        self.read(file)
    }

    /// Reads bytecode, which is known by its magic number, or text in UTF-8, UTF-16, UTF-32 or Latin-1.
    pub fn read(&self, reader: impl Read) -> Result<Program, Rejection> {
        // One byte past the limit shows that the input is too large, even if the input is endless.
        let mut reader = reader.take(MAX_FILE_BYTES as u64 + 1);
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map_err(|cause| self.reject(format!("cannot read the file: {cause}")))?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err(self.reject(format!("the file is too large: the limit is {} MiB", MAX_FILE_BYTES >> 20)));
        }

        // A `.lcb` file with a damaged magic number should get the decoder's message, and not a parser's.
        let is_named_as_bytecode = self.notation.is_none() && extension(&self.name) == "lcb";
        if is_named_as_bytecode || bytecode::is_bytecode(&bytes) {
            return self.decode(&bytes);
        }

        let text = decode_text(&bytes).map_err(|cause| self.reject(cause))?;
        self.compile(&text)
    }

    /// Compiles source or assembly text.
    pub fn compile(&self, text: &str) -> Result<Program, Rejection> {
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let text = with_plain_line_ends(text.into());
        let file = SourceFile::new(&self.name, &text);

        match self.notation {
            Some(Notation::Lambda) if self.falls_back_to_grift && pipeline::is_plainly_grift(&text) => {
                if let Some(program) = self.as_grift_if_it_has_priority(&file) {
                    return Ok(program);
                }
                let as_lambda = self.compile_source(file.clone(), source::Notation::Lambda);
                as_lambda.or_else(|_| self.compile_source(file, source::Notation::Grift))
            }
            Some(Notation::Lambda) => self.compile_source(file, source::Notation::Lambda),
            Some(Notation::Grift) => self.compile_source(file, source::Notation::Grift),
            Some(Notation::Assembly) => self.assemble(&file),
            None if bytecode::is_assembly(&text) => self.assemble(&file),
            None => self.compile_in_either_notation(file),
        }
    }

    /// If the text is a program in neither notation, the errors are those of the one that it looks more like.
    fn compile_in_either_notation(&self, file: Arc<SourceFile>) -> Result<Program, Rejection> {
        let [likelier, other] = by_likeness(file.text());
        if likelier == source::Notation::Lambda
            && let Some(program) = self.as_grift_if_it_has_priority(&file)
        {
            return Ok(program);
        }
        self.compile_source(file.clone(), likelier).or_else(|rejection| {
            let is_plainly_other = other == source::Notation::Grift && pipeline::is_plainly_grift(file.text());
            let as_other = self.compile_source(file, other);
            if is_plainly_other { as_other } else { as_other.map_err(|_| rejection) }
        })
    }

    fn as_grift_if_it_has_priority(&self, file: &Arc<SourceFile>) -> Option<Program> {
        grift_has_priority(file.text()).then(|| self.compile_source(file.clone(), source::Notation::Grift).ok())?
    }

    fn compile_source(&self, file: Arc<SourceFile>, notation: source::Notation) -> Result<Program, Rejection> {
        // The folder is left out, so that a file gives the same bytecode wherever it is.
        let source = Source { name: without_folder(&self.name), notation, text: file.text().into() };

        let warnings = self.diagnostics(&file, pipeline::warnings(&source));

        match pipeline::compile(&source, self.options) {
            Ok(module) => {
                let verified = verify(module).map_err(|invalid| self.reject(invalidity(&invalid)))?;
                let mut program = Program::new(verified, file);
                program.warnings = warnings;
                Ok(program)
            }
            Err(Rejected { errors, module }) => {
                let mut rejection = self.reject_at_places(&file, errors);
                rejection.warnings = warnings;
                // There is a module if inadmissible casts are the only faults.
                if let Some(module) = module {
                    rejection.casts = safety::report_unverified(&module, &file);
                }
                Err(rejection)
            }
        }
    }

    fn assemble(&self, file: &Arc<SourceFile>) -> Result<Program, Rejection> {
        // For each function, `spans` has the place of its heading, and then those of its instructions.
        let (module, spans) =
            bytecode::assemble(file.text()).map_err(|error| self.reject_at_places(file, vec![error]))?;

        self.accept_compiled(module, |invalid| {
            let span = match invalid.position {
                None => Span::NONE,
                Some((function, None)) => spans[function][0],
                Some((function, Some(instruction))) => spans[function][instruction + 1],
            };
            self.reject_at_places(file, vec![Error::new(span, invalidity(&invalid))])
        })
    }

    fn decode(&self, bytes: &[u8]) -> Result<Program, Rejection> {
        let module = bytecode::decode(bytes).map_err(|cause| self.reject(cause))?;
        self.accept_compiled(module, |invalid| self.reject(invalidity(&invalid)))
    }

    /// Verifies a module that was compiled earlier. Its places are in the source text that the module carries.
    fn accept_compiled(
        &self,
        module: Module,
        reject_invalid: impl FnOnce(Invalid) -> Rejection,
    ) -> Result<Program, Rejection> {
        if self.options.references == References::Monotonic {
            let file = self.name.clone();
            let message = format!(
                "{file}: monotonic references need source text: bytecode has the references that it was built with"
            );
            return Err(Rejection::of_conflict(Conflict::MonotonicBytecode { file }, message));
        }

        let name = if module.source.name.is_empty() { &self.name } else { &module.source.name };
        let file = SourceFile::new(name, &module.source.text);
        let verified = verify(module).map_err(reject_invalid)?;
        Ok(Program::new(verified, file))
    }

    /// Rejects the input as a whole.
    fn reject(&self, cause: String) -> Rejection {
        Rejection::saying(format!("{}: {cause}", self.name))
    }

    /// Rejects the input for the assembler's errors, each at its place in the file.
    fn reject_at_places(&self, file: &Arc<SourceFile>, errors: Vec<Error>) -> Rejection {
        Rejection::of_all(self.diagnostics(file, errors))
    }

    fn diagnostics(&self, file: &Arc<SourceFile>, errors: Vec<Error>) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        for error in errors {
            let place = file.place(error.span);
            // A place would name the file. Without one, the message does.
            let message = if place.is_some() { error.message } else { format!("{}: {}", self.name, error.message) };
            let conflict = (error.kind == ErrorKind::MissingCast).then_some(Conflict::MissingCast);
            diagnostics.push(Diagnostic { conflict, ..Diagnostic::new(place, message) });
        }
        diagnostics
    }
}

fn invalidity(invalid: &Invalid) -> String {
    format!("the bytecode is invalid: {}", invalid.message)
}

/// The extension of a file's name, in lower case. It is empty if there is none.
fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn without_folder(path: &str) -> String {
    match Path::new(path).file_name() {
        Some(name) => name.to_string_lossy().into(),
        None => path.into(),
    }
}
