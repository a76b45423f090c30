CREATE TABLE SalesPersons (
  ID INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  region TEXT NOT NULL,
  salary REAL
);

CREATE TABLE Customers (
  ID INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  city TEXT,
  totalPurchase REAL NOT NULL DEFAULT 0,
  notes TEXT,
  salesPersonID INTEGER REFERENCES SalesPersons
);

INSERT INTO SalesPersons VALUES (1, 'demo', 'Europe', 52000), (2, 'demo-asia', 'Asia', 54000);

INSERT INTO Customers VALUES
  (1, 'Example Bakery', 'Lyon', 1840.5, 'pays late', 1),
  (2, 'Example Cycles', 'Utrecht', 9200, NULL, 1),
  (3, 'Example Optics', 'Jena', 4310, NULL, 1),
  (4, 'Example Tiles', 'Porto', 760, NULL, 1),
  (5, 'Example Tea', '京都', 6150, NULL, 2);
