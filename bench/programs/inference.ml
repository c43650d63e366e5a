type term =
  | Literal of int
  | Variable of int
  | Abstraction of int * term
  | Application of term * term
  | Binding of int * term * term
  | Couple of term * term

type ty = Number | Arrow of ty * ty | Product of ty * ty | Unknown of int * state ref | Generic of int
and state = Free of int | Solved of ty

type scope = (int * ty) list

let seed : int ref = ref 1
let next_id : int ref = ref 0
let clashes : int ref = ref 0

let random (below : int) : int =
  seed := !seed * 48271 mod 2147483647;
  !seed mod below

let rec generate (depth : int) (bound : int) : term =
  let choice = if depth = 0 then random 2 else 2 + random 7 and deeper = depth - 1 in
  if choice = 0 then if random 4 = 0 then Literal bound else Variable (random bound)
  else if choice = 1 then Variable (bound - 1)
  else if choice < 5 then Abstraction (bound, generate deeper (bound + 1))
  else if choice = 5 then
    let callee = Variable (random bound) in
    Application (callee, generate deeper bound)
  else if choice < 8 then
    let value = generate deeper bound in
    Binding (bound, value, generate deeper (bound + 1))
  else
    let left = generate deeper bound in
    Couple (left, generate deeper bound)

let fresh (level : int) : ty =
  incr next_id;
  Unknown (!next_id, ref (Free level))

let rec resolve (ty : ty) : ty =
  match ty with
  | Unknown (_, ({ contents = Solved next } as state)) ->
      let last = resolve next in
      state := Solved last;
      last
  | _ -> ty

let rec is_absent (id : int) (level : int) (ty : ty) : bool =
  match resolve ty with
  | Unknown (other, state) ->
      (match !state with Free own when level < own -> state := Free level | _ -> ());
      id <> other
  | Arrow (first, second) | Product (first, second) -> is_absent id level first && is_absent id level second
  | _ -> true

let solve (id : int) (state : state ref) (ty : ty) : bool =
  match !state with
  | Free level ->
      is_absent id level ty
      &&
      (state := Solved ty;
       true)
  | Solved _ -> failwith "the variable was resolved"

let rec unify (one : ty) (other : ty) : bool =
  let one = resolve one in
  let other = resolve other in
  match (one, other) with
  | Number, Number -> true
  | Unknown (id, state), Unknown (other_id, _) -> id = other_id || solve id state other
  | Unknown (id, state), _ -> solve id state other
  | _, Unknown (id, state) -> solve id state one
  | Arrow (a, b), Arrow (c, d) | Product (a, b), Product (c, d) -> unify a c && unify b d
  | _ -> false

let rec generalise (level : int) (ty : ty) : ty =
  match resolve ty with
  | Unknown (id, { contents = Free own }) when level < own -> Generic id
  | Arrow (parameter, result) -> Arrow (generalise level parameter, generalise level result)
  | Product (left, right) -> Product (generalise level left, generalise level right)
  | ty -> ty

let rec find (name : int) (scope : scope) : ty option =
  match scope with [] -> None | (bound, ty) :: outer -> if bound = name then Some ty else find name outer

let rec instantiate (level : int) (copies : scope ref) (ty : ty) : ty =
  match ty with
  | Generic id -> (
      match find id !copies with
      | Some copy -> copy
      | None ->
          let copy = fresh level in
          copies := (id, copy) :: !copies;
          copy)
  | Arrow (parameter, result) ->
      let parameter = instantiate level copies parameter in
      Arrow (parameter, instantiate level copies result)
  | Product (left, right) ->
      let left = instantiate level copies left in
      Product (left, instantiate level copies right)
  | _ -> ty

let rec infer (term : term) (scope : scope) (level : int) : ty =
  match term with
  | Literal _ -> Number
  | Variable name -> (
      match find name scope with Some scheme -> instantiate level (ref []) scheme | None -> failwith "unbound variable")
  | Abstraction (parameter, body) ->
      let ty = fresh level in
      Arrow (ty, infer body ((parameter, ty) :: scope) level)
  | Application (callee, argument) ->
      let callee = infer callee scope level in
      let given = infer argument scope level in
      let result = fresh level in
      if not (unify callee (Arrow (given, result))) then incr clashes;
      result
  | Binding (name, value, body) ->
      let scheme = generalise level (infer value scope (level + 1)) in
      infer body ((name, scheme) :: scope) level
  | Couple (left, right) ->
      let left = infer left scope level in
      Product (left, infer right scope level)

let rec size (ty : ty) : int =
  match resolve ty with Arrow (first, second) | Product (first, second) -> 1 + size first + size second | _ -> 1

let prelude : scope =
  let a = Generic (-1) and b = Generic (-2) and c = Generic (-3) in
  [ (0, Arrow (a, a)); (1, Arrow (Arrow (b, c), Arrow (Arrow (a, b), Arrow (a, c)))); (2, Arrow (Product (a, b), a)) ]

let main (count : int) : unit =
  let total = ref 0 in
  for _ = 1 to count do
    total := !total + size (infer (generate 11 3) prelude 0)
  done;
  Printf.printf "%d %d" !total !clashes

let () = Scanf.scanf " %d" main
