-- A half-finished experiment in format 1. Never edit or remake this file.
PRAGMA application_id = 1131312225;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (variant, species, connectance, sigma_alpha, sigma_beta, cycling, failed, net, net_sd, stable, stable_survivors, net_cycling, initial_competition, initial_predation, initial_mutualism, initial_amensalism, initial_commensalism, initial_neutralism, final_competition, final_predation, final_mutualism, final_amensalism, final_commensalism, final_neutralism, extinction_competition, extinction_predation, extinction_mutualism, extinction_amensalism, extinction_commensalism, extinction_neutralism, sign_competition, sign_predation, sign_mutualism, sign_amensalism, sign_commensalism, sign_neutralism, PRIMARY KEY (variant, species, connectance, sigma_alpha, sigma_beta));
INSERT INTO "cells" VALUES('BCR',20,0.1,0.5,1.0,0.0,0.0,4.25000000000000044408e-01,6.45497224367902883157e-02,0.325,4.25000000000000044408e-01,NULL,4.86842105263157853833e-01,4.7368421052631581869e-01,3.94736842105263135982e-02,0.0,0.0,0.0,0.375,0.625,0.0,0.0,0.0,0.0,9.0,8.0,0.75,0.0,0.0,0.0,0.0,0.25,0.0,0.0,0.0,0.0);
CREATE TABLE design (json TEXT NOT NULL);
INSERT INTO "design" VALUES('{"variants": ["BCR"], "species": [20], "connectance": [0.1], "sigma_alpha": [0.5, 2.0], "sigma_beta": [1.0], "replicates": 4, "seed": 2019}');
COMMIT;
