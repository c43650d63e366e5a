(* An evaluator whose results are dynamically typed, in ML's spelling. *)
type expression =
  | Number of int
  | Add of expression * expression
  | Less of expression * expression
  | If of expression * expression * expression

let rec evaluate (e : expression) : ? =
  match e with
  | Number n -> (n : ?)
  | Add (a, b) -> (evaluate a + evaluate b : ?)
  | Less (a, b) -> (evaluate a < evaluate b : ?)
  | If (test, a, b) -> if evaluate test then evaluate a else evaluate b
;;
[evaluate (If (Less (Number 1, Number 2), Add (Number 40, Number 2), Number 0)); evaluate (Less (Number 2, Number 1))]
