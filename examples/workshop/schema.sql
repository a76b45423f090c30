CREATE TABLE Accounts (
  ID INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  branch TEXT NOT NULL,
  password TEXT NOT NULL
);

CREATE TABLE Repairs (
  ID INTEGER PRIMARY KEY,
  branch TEXT NOT NULL,
  bicycle TEXT NOT NULL,
  price REAL NOT NULL
);

-- Both passwords are "spanner".
INSERT INTO Accounts VALUES
  (1, 'north-desk', 'north', '$2b$10$1hWHw9F4XJ2a3QBm2Cqf0.8wQg.lhwYOIUvQuoB/WGNGf0vNPf0ia'),
  (2, 'south-desk', 'south', '$2b$10$1hWHw9F4XJ2a3QBm2Cqf0.8wQg.lhwYOIUvQuoB/WGNGf0vNPf0ia');

INSERT INTO Repairs VALUES
  (1, 'north', 'Vélo de ville', 40),
  (2, 'north', 'Tandem', 85),
  (3, 'south', 'Cargo bike', 120);
