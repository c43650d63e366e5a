//! Finds where a type ends without parsing it, for the lexer and for lookahead: a finite automaton with a count of open
//! parentheses. It must pass over whatever `types.rs` accepts.

use super::lexer::Token;

#[derive(Clone, Copy, Default)]
pub(super) struct TypeScanner {
    open_parentheses: u32,
    position: Position,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Position {
    #[default]
    BeforeType,
    /// A type may start here, or a `)` may close an empty list of parameter types.
    AfterOpen,
    AfterType,
}

impl TypeScanner {
    pub fn wants_type(self) -> bool {
        self.position != Position::AfterType
    }

    /// Whether the tokens so far are a whole type.
    pub fn is_complete(self) -> bool {
        !self.wants_type() && self.open_parentheses == 0
    }

    /// Takes a token if it can continue the type, and says whether it can. Any name is taken for the name of a type.
    pub fn accept(&mut self, token: Token) -> bool {
        let wants_type = self.wants_type();
        let is_enclosed = self.open_parentheses > 0;
        self.position = match token {
            Token::Open if wants_type => {
                self.open_parentheses += 1;
                Position::AfterOpen
            }
            Token::Close if is_enclosed && self.position != Position::BeforeType => {
                self.open_parentheses -= 1;
                Position::AfterType
            }
            Token::Comma if is_enclosed && !wants_type => Position::BeforeType,
            Token::Arrow | Token::Plus | Token::Times if !wants_type => Position::BeforeType,
            Token::Times | Token::Unknown | Token::TypeName | Token::TypeVariable if wants_type => Position::AfterType,
            Token::Name => Position::AfterType,
            _ => return false,
        };
        true
    }
}
