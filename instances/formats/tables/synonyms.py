"""The words that people use for the fields and axes."""

SYNONYMS = {
    "period": "month, week, day, date, quarter, t, time period, period no, period number, week no, week number",
    "item": "product, sku, article, part, material, item code, item id, item no, item number, "
    "product code, product id, part number, part no",
    "machine": "resource",
    "family": "product family, item family, setup family, product group, item group, setup group",
    "capacity": "available capacity, capacity available, production capacity, max capacity, maximum capacity, "
    "capacity limit, max production, maximum production, production limit",
    "setup_cost": "fixed cost, order cost, ordering cost",
    "holding_cost": "inventory cost, carrying cost, storage cost, inventory holding cost, unit holding cost",
    "unit_cost": "production cost, variable cost, unit production cost",
    "unit_time": "processing time",
    "initial_inventory": "initial stock, opening stock, opening inventory, starting inventory, starting stock, "
    "beginning inventory, beginning stock",
    "production": "lot size, production quantity, order quantity",
    "component": "child",
    "quantity": "qty",
    "backlog_cost": "backorder cost, backordering cost, backlogging cost, backlog penalty, backorder penalty, "
    "shortage cost, unit backlog cost, unit backorder cost",
    "final_backlog": "allow final backlog, final backlog allowed, backlog at end, final backorders",
    "lost_sales_cost": "lost sale cost, lost sales penalty, lost sale penalty, cost of lost sales, "
    "lost demand cost",
    "min_inventory": "safety stock, safety inventory, safety stock level, buffer stock, min stock, "
    "minimum stock, minimum inventory, min stock level, minimum stock level, minimum inventory level",
    "max_inventory": "max stock, maximum stock, maximum inventory, max stock level, maximum stock level, "
    "maximum inventory level, stock limit, inventory limit, inventory capacity, bin capacity",
    "final_inventory": "final stock, min final inventory, min final stock, required final inventory, "
    "required final stock, required ending inventory, required closing stock, target ending inventory, "
    "target closing stock, minimum ending inventory, minimum closing stock, min ending inventory",
    "storage_capacity": "warehouse capacity, warehouse space, warehouse limit, storage limit, max storage, "
    "maximum storage, storage space",
    "unit_space": "space per unit, space required, unit volume, storage use",
    "receipts": "scheduled receipts, open orders, open purchase orders, on order, in transit",
    "min_lot": "moq, min lot size, minimum lot, minimum lot size, min order, minimum order, min order qty, "
    "min order quantity, minimum order qty, minimum order quantity, min batch, min batch size, minimum batch, "
    "minimum batch size, min production, minimum production",
    "max_lot": "max lot size, maximum lot, maximum lot size, max order, maximum order, max order qty, "
    "max order quantity, maximum order qty, maximum order quantity, max batch, max batch size, maximum batch, "
    "maximum batch size",
    "lot_multiple": "pack size, case pack, case size, order multiple, lot size multiple, batch multiple, "
    "rounding value",
    "overtime_cost": "overtime rate, cost of overtime, overtime hour cost",
    "max_overtime": "maximum overtime, overtime limit, overtime capacity, available overtime, "
    "overtime available",
    "carry_over": "setup carry-over, carry over setups, linked lots",
    "family_setup_cost": "joint setup cost, major setup cost, joint order cost, family cost, group setup cost",
    "family_setup_time": "joint setup time, major setup time, group setup time",
    "lost_sales": "lost demand",
}

LOOSE_SYNONYMS = {
    "demand": "forecast, demand forecast, forecast demand, sales forecast, gross requirements, requirements",
    "holding_cost": "holding rate, holding cost rate, carrying rate, carrying cost rate, carrying charge, "
    "holding percent, holding cost percent, holding cost percentage, holding cost pct, "
    "annual holding rate, annual carrying rate, annual holding cost rate",
}
"""These give way where a plainer heading has the same field."""
