-- Copies the store until it has :factor times its rows. Each copy refers to its own rows, so every parent keeps its
-- number of children. Genres, media types and employees are shared.

-- Checking the foreign keys once at the end is much quicker than row by row.
CREATE TEMPORARY TABLE foreign_key AS
  SELECT conrelid::regclass AS owner, conname AS name, pg_get_constraintdef(oid) AS definition
  FROM pg_constraint WHERE contype = 'f';
DO $$ DECLARE k record; BEGIN
  FOR k IN TABLE foreign_key LOOP EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %I', k.owner, k.name); END LOOP;
END $$;

CREATE TEMPORARY TABLE shift AS
  SELECT n,
    n * (SELECT max(artist_id) FROM artist) AS artists,
    n * (SELECT max(album_id) FROM album) AS albums,
    n * (SELECT max(track_id) FROM track) AS tracks,
    n * (SELECT max(playlist_id) FROM playlist) AS playlists,
    n * (SELECT max(customer_id) FROM customer) AS customers,
    n * (SELECT max(invoice_id) FROM invoice) AS invoices,
    n * (SELECT max(invoice_line_id) FROM invoice_line) AS lines
  FROM generate_series(1, :factor - 1) n;

INSERT INTO artist SELECT artist_id + artists, name FROM shift, artist ORDER BY 1;
INSERT INTO album SELECT album_id + albums, title, artist_id + artists FROM shift, album ORDER BY 1;
INSERT INTO track
  SELECT track_id + tracks, name, album_id + albums, media_type_id, genre_id, composer, milliseconds, bytes, unit_price
  FROM shift, track ORDER BY 1;
INSERT INTO playlist SELECT playlist_id + playlists, name FROM shift, playlist ORDER BY 1;
INSERT INTO playlist_track SELECT playlist_id + playlists, track_id + tracks FROM shift, playlist_track ORDER BY 1, 2;
INSERT INTO customer
  SELECT customer_id + customers, first_name, last_name, company, address, city, state, country, postal_code, phone,
    fax, email, support_rep_id
  FROM shift, customer ORDER BY 1;
INSERT INTO invoice
  SELECT invoice_id + invoices, customer_id + customers, invoice_date, billing_address, billing_city, billing_state,
    billing_country, billing_postal_code, total
  FROM shift, invoice ORDER BY 1;
INSERT INTO invoice_line
  SELECT invoice_line_id + lines, invoice_id + invoices, track_id + tracks, unit_price, quantity
  FROM shift, invoice_line ORDER BY 1;

DO $$ DECLARE k record; BEGIN
  FOR k IN TABLE foreign_key LOOP
    EXECUTE format('ALTER TABLE %s ADD CONSTRAINT %I %s', k.owner, k.name, k.definition);
  END LOOP;
END $$;

-- The dump indexes its foreign keys. These are the two orderings that the workloads use.
CREATE INDEX ON track (name, track_id);
CREATE INDEX ON invoice (customer_id, invoice_date DESC, invoice_id DESC);
