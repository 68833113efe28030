// A method in another language: it reads an instance's JSON, and prints a plan's JSON.
//
//     lotbench validate "command:node examples/lot_for_lot.js" --problem elsp --without capacity

const instance = JSON.parse(require("fs").readFileSync(0, "utf8"));
let stock = instance.initial_inventory;
const production = instance.demand.map((demand) => {
  const used = Math.min(stock, demand);
  stock -= used;
  return demand - used;
});
console.log(JSON.stringify({ production }));
