type contract = { spot : float; strike : float; rate : float; volatility : float; years : float; is_call : bool }

let read_option () : contract =
  Scanf.scanf " %f %f %f %f %f %d" (fun spot strike rate volatility years kind ->
      { spot; strike; rate; volatility; years; is_call = kind = 1 })

let normal_below (x : float) : float =
  let t = 1. /. (1. +. (0.2316419 *. Float.abs x)) and density = 0.3989422804014327 *. exp (-0.5 *. (x *. x)) in
  let high = 1.781477937 +. (t *. (-1.821255978 +. (t *. 1.330274429))) in
  let tail = density *. (t *. (0.31938153 +. (t *. (-0.356563782 +. (t *. high))))) in
  if x < 0. then tail else 1. -. tail

let price ({ spot; strike; rate; volatility; years; is_call } : contract) (rise : float) : float =
  let spot = spot +. rise and spread = volatility *. sqrt years in
  let drift = (rate +. (0.5 *. (volatility *. volatility))) *. years in
  let discounted = strike *. exp (-.(rate *. years)) in
  let d1 = (log (spot /. strike) +. drift) /. spread in
  let call = (spot *. normal_below d1) -. (discounted *. normal_below (d1 -. spread)) in
  if is_call then call else call -. spot +. discounted

let main (rounds : int) (count : int) : unit =
  let options = Array.init count (fun _ -> read_option ()) and sum = ref 0. in
  for round = 0 to rounds - 1 do
    let rise = 0.001 *. float_of_int round in
    for i = 0 to count - 1 do
      sum := !sum +. price options.(i) rise
    done
  done;
  Printf.printf "%.6f" (!sum /. float_of_int (rounds * count))

let () = Scanf.scanf " %d %d" main
