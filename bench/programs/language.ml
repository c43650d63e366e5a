type token = Number of int | Word of string | Sign of char
type operator = Add | Subtract | Multiply | Divide | Less

type expression =
  | Constant of int
  | Variable of string
  | Binary of operator * expression * expression
  | Conditional of expression * expression * expression
  | Binding of string * expression * expression
  | Recursion of string * string * expression * expression
  | Abstraction of string * expression
  | Application of expression * expression

type value =
  | Integer of int
  | Closure of string * expression * scope
  | Recursive_closure of string * string * expression * scope

and scope = Empty | Entry of string * value * scope

type parsed = expression * token list

let between (c : char) (low : char) (high : char) : bool = low <= c && c <= high

let rec end_of_run (text : string) (at : int) (low : char) (high : char) : int =
  if at < String.length text && between text.[at] low high then end_of_run text (at + 1) low high else at

let digits_to_int (text : string) (from : int) (below : int) : int =
  let value = ref 0 in
  for i = from to below - 1 do
    value := (!value * 10) + (Char.code text.[i] - 48)
  done;
  !value

let rec lex (text : string) (at : int) : token list =
  if at = String.length text then []
  else
    let c = text.[at] in
    if c = ' ' then lex text (at + 1)
    else if between c '0' '9' then
      let last = end_of_run text at '0' '9' in
      Number (digits_to_int text at last) :: lex text last
    else if between c 'a' 'z' then
      let last = end_of_run text at 'a' 'z' in
      Word (String.sub text at (last - at)) :: lex text last
    else Sign c :: lex text (at + 1)

let after_word (wanted : string) (tokens : token list) : token list =
  match tokens with Word found :: rest when found = wanted -> rest | _ -> failwith ("expected " ^ wanted)

let is_keyword (text : string) : bool = text = "in" || text = "then" || text = "else"
let precedence : operator -> int = function Less -> 0 | Add | Subtract -> 1 | Multiply | Divide -> 2

let starts_atom : token list -> bool = function
  | Number _ :: _ | Sign '(' :: _ -> true
  | Word text :: _ -> not (is_keyword text)
  | _ -> false

let rec parse (tokens : token list) : parsed =
  match tokens with
  | Word "let" :: Word name :: Sign '=' :: rest ->
      let value, rest = parse rest in
      let body, rest = parse (after_word "in" rest) in
      (Binding (name, value, body), rest)
  | Word "rec" :: Word name :: Word parameter :: Sign '=' :: rest ->
      let value, rest = parse rest in
      let body, rest = parse (after_word "in" rest) in
      (Recursion (name, parameter, value, body), rest)
  | Word "fun" :: Word parameter :: Sign '.' :: rest ->
      let body, rest = parse rest in
      (Abstraction (parameter, body), rest)
  | Word "if" :: rest ->
      let test, rest = parse rest in
      let first, rest = parse (after_word "then" rest) in
      let second, rest = parse (after_word "else" rest) in
      (Conditional (test, first, second), rest)
  | _ -> parse_operators 0 tokens

and parse_operators (least : int) (tokens : token list) : parsed =
  let callee, rest = parse_atom tokens in
  let left, rest = parse_arguments callee rest in
  continue least left rest

and continue (least : int) (left : expression) (tokens : token list) : parsed =
  match tokens with
  | Sign '<' :: rest -> climb least left Less tokens rest
  | Sign '+' :: rest -> climb least left Add tokens rest
  | Sign '-' :: rest -> climb least left Subtract tokens rest
  | Sign '*' :: rest -> climb least left Multiply tokens rest
  | Sign '/' :: rest -> climb least left Divide tokens rest
  | _ -> (left, tokens)

and climb (least : int) (left : expression) (operator : operator) (tokens : token list) (rest : token list) : parsed =
  if precedence operator < least then (left, tokens)
  else
    let right, rest = parse_operators (precedence operator + 1) rest in
    continue least (Binary (operator, left, right)) rest

and parse_arguments (callee : expression) (tokens : token list) : parsed =
  if starts_atom tokens then
    let argument, rest = parse_atom tokens in
    parse_arguments (Application (callee, argument)) rest
  else (callee, tokens)

and parse_atom (tokens : token list) : parsed =
  match tokens with
  | Number value :: rest -> (Constant value, rest)
  | Word name :: rest -> (Variable name, rest)
  | Sign '(' :: rest -> (
      match parse rest with inner, Sign ')' :: rest -> (inner, rest) | _ -> failwith "expected a closing parenthesis")
  | _ -> failwith "expected an expression"

let rec look_up (name : string) (scope : scope) : value =
  match scope with
  | Empty -> failwith ("unbound " ^ name)
  | Entry (bound, value, outer) -> if bound = name then value else look_up name outer

let as_int : value -> int = function Integer n -> n | _ -> failwith "expected a number"

let operate (operator : operator) (left : int) (right : int) : int =
  match operator with
  | Add -> left + right
  | Subtract -> left - right
  | Multiply -> left * right
  | Divide -> left / right
  | Less -> if left < right then 1 else 0

let rec evaluate (expression : expression) (scope : scope) : value =
  match expression with
  | Constant n -> Integer n
  | Variable name -> look_up name scope
  | Binary (operator, left, right) ->
      let first = as_int (evaluate left scope) in
      Integer (operate operator first (as_int (evaluate right scope)))
  | Conditional (test, first, second) -> evaluate (if as_int (evaluate test scope) = 0 then second else first) scope
  | Binding (name, value, body) -> evaluate body (Entry (name, evaluate value scope, scope))
  | Recursion (name, parameter, value, body) ->
      evaluate body (Entry (name, Recursive_closure (name, parameter, value, scope), scope))
  | Abstraction (parameter, body) -> Closure (parameter, body, scope)
  | Application (callee, argument) ->
      let callee = evaluate callee scope in
      call callee (evaluate argument scope)

and call (callee : value) (argument : value) : value =
  match callee with
  | Closure (parameter, body, scope) -> evaluate body (Entry (parameter, argument, scope))
  | Recursive_closure (name, parameter, body, scope) ->
      evaluate body (Entry (parameter, argument, Entry (name, callee, scope)))
  | Integer _ -> failwith "expected a function"

let source (n : int) : string =
  String.concat ""
    [
      "let twice = fun f . fun x . f (f x) in ";
      "let modulo = fun a . fun b . a - a / b * b in ";
      "rec gcd a = fun b . if b < 1 then a else gcd b (modulo a b) in ";
      "rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in ";
      "let seed = ";
      string_of_int n;
      " in ";
      "twice (twice (fun x . x * 3 + seed)) (fib (modulo seed 8)) + gcd (seed * 12 + 18) 2310";
    ]

let run (text : string) : int =
  match parse (lex text 0) with program, [] -> as_int (evaluate program Empty) | _ -> failwith "expected the end"

let main (count : int) : unit =
  let sum = ref 0 in
  for n = 0 to count - 1 do
    sum := ((!sum * 31) + run (source n)) mod 1000000007
  done;
  print_int !sum

let () = Scanf.scanf " %d" main
