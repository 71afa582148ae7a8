-- Adds the kinds of relation that forum.sql lacks, with and without an index. It changes none of that file's tables,
-- and takes its numbers of rows from them.
SELECT setseed(0.43);
CREATE TEMPORARY TABLE size AS
  SELECT (SELECT max(id) FROM member) AS members, (SELECT max(id) FROM post) AS posts;

-- Has-one, with an index.
CREATE TABLE profile (id serial PRIMARY KEY, member_id int NOT NULL, city text NOT NULL);
INSERT INTO profile (member_id, city) SELECT id, 'city' || (random() * 300)::int FROM member WHERE id % 5 > 0 ORDER BY id;
ALTER TABLE profile ADD UNIQUE (member_id), ADD FOREIGN KEY (member_id) REFERENCES member;
CREATE INDEX ON profile (city);

-- Has-one, without an index.
CREATE TABLE summary (id serial PRIMARY KEY, post_id int NOT NULL, words int NOT NULL);
INSERT INTO summary (post_id, words) SELECT id, (random() * 2000)::int FROM post WHERE id % 3 = 0 ORDER BY title;
ALTER TABLE summary ADD FOREIGN KEY (post_id) REFERENCES post;

-- Many-to-many. The primary key finds a member's posts, and nothing finds a post's members.
CREATE TABLE bookmark (member_id int NOT NULL, post_id int NOT NULL);
INSERT INTO bookmark
  SELECT DISTINCT 1 + ((members - 1) * random())::int, 1 + ((posts - 1) * random() ^ 2)::int
  FROM size, generate_series(1, posts / 2);
ALTER TABLE bookmark ADD PRIMARY KEY (member_id, post_id),
  ADD FOREIGN KEY (member_id) REFERENCES member, ADD FOREIGN KEY (post_id) REFERENCES post;

-- Polymorphic, as Fresnel creates it: the id is text, and both columns have an index.
CREATE TABLE reaction (id serial PRIMARY KEY, target_type varchar, target_id varchar, stars int NOT NULL);
INSERT INTO reaction
  SELECT i, CASE WHEN random() < 0.7 THEN 'Post' ELSE 'Comment' END, 1 + ((posts - 1) * random() ^ 2)::int,
    1 + (random() * 4)::int
  FROM size, generate_series(1, posts) i;
CREATE INDEX ON reaction (target_type, target_id);

-- Polymorphic, with an integer id and without an index.
CREATE TABLE attachment (id serial PRIMARY KEY, owner_type varchar, owner_id int, bytes int NOT NULL);
INSERT INTO attachment
  SELECT i, CASE WHEN random() < 0.7 THEN 'Post' ELSE 'Comment' END, 1 + ((posts - 1) * random() ^ 2)::int,
    (random() * 100000)::int
  FROM size, generate_series(1, posts / 2) i;

-- Polymorphic many-to-many, with an index for each side.
CREATE TABLE label (id serial PRIMARY KEY, name text NOT NULL UNIQUE);
INSERT INTO label SELECT i, 'label' || i FROM generate_series(1, 200) i;
CREATE TABLE labelling (label_id int NOT NULL, labelled_type varchar NOT NULL, labelled_id varchar NOT NULL);
INSERT INTO labelling
  SELECT DISTINCT 1 + (199 * random() ^ 3)::int, CASE WHEN random() < 0.7 THEN 'Post' ELSE 'Comment' END,
    1 + ((posts - 1) * random())::int
  FROM size, generate_series(1, posts / 2);
ALTER TABLE labelling ADD PRIMARY KEY (label_id, labelled_type, labelled_id), ADD FOREIGN KEY (label_id) REFERENCES label;
CREATE INDEX ON labelling (labelled_type, labelled_id);

-- Tenant 1 has half of the tickets. Of the 20,000 others, the first have some hundreds, and most have about ten.
CREATE TABLE ticket (id serial PRIMARY KEY, tenant_id int NOT NULL, status text NOT NULL, created_at timestamptz NOT NULL);
INSERT INTO ticket
  SELECT i, CASE WHEN random() < 0.5 THEN 1 ELSE 2 + (19999 * random() ^ 2)::int END,
    CASE WHEN random() < 0.3 THEN 'open' ELSE 'closed' END, '2020-01-01'::timestamptz + i * interval '5 minutes'
  FROM size, generate_series(1, posts * 4 / 3) i;
CREATE INDEX ON ticket (tenant_id);
CREATE INDEX ON ticket (created_at);
