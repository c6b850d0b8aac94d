PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "__EFMigrationsLock" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK___EFMigrationsLock" PRIMARY KEY,
    "Timestamp" TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_migrations" (
    "MigrationId" TEXT NOT NULL CONSTRAINT "PK_ficus_migrations" PRIMARY KEY,
    "ProductVersion" TEXT NOT NULL
);
INSERT INTO ficus_migrations VALUES('20261220003945_Initial','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220013434_DataSets','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220030623_Rollouts','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220040105_Dashboard','10.0.15');
CREATE TABLE IF NOT EXISTS "ficus_audit" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_audit" PRIMARY KEY AUTOINCREMENT,
    "At" TEXT NOT NULL,
    "Actor" TEXT NOT NULL,
    "Route" TEXT NOT NULL,
    "Action" TEXT NOT NULL,
    "From" TEXT NOT NULL,
    "To" TEXT NOT NULL,
    "Reason" TEXT NULL,
    "Forced" INTEGER NOT NULL,
    "Evidence" TEXT NULL
);
INSERT INTO ficus_audit VALUES(1,'2026-12-21 16:26:59.9171114','file','search','add','absent','legacy','search: { paths: ["/search/{term}"], methods: ["GET","HEAD"], hosts: ["shop.example.com"], headers: {"x-version":"2"}, to: "shop", rewrite: "/v2/search/{term}" }',0,NULL);
INSERT INTO ficus_audit VALUES(2,'2026-12-21 16:27:00.3053654','file','catalog','add','absent','legacy','catalog: { paths: ["/catalog/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(3,'2026-12-21 16:27:00.3054547','file','cart','add','absent','legacy','cart: { paths: ["/cart/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(4,'2026-12-21 16:27:00.3054617','file','reviews','add','absent','legacy','reviews: { paths: ["/reviews/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(5,'2026-12-21 16:27:00.3054658','file','ratings','add','absent','legacy','ratings: { paths: ["/ratings/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(6,'2026-12-21 16:27:00.3054696','file','stock','add','absent','legacy','stock: { paths: ["/stock/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(7,'2026-12-21 16:27:00.3054742','file','accounts','add','absent','legacy','accounts: { paths: ["/accounts/{id}"], to: "shop" }',0,NULL);
INSERT INTO ficus_audit VALUES(8,'2026-12-21 16:27:00.3054921','file','fax','add','absent','legacy','fax: { paths: ["/fax/{id}"] }',0,NULL);
INSERT INTO ficus_audit VALUES(9,'2026-12-21 16:27:00.3054959','file','pricing','add','absent','legacy','pricing: { inProcess: true }',0,NULL);
INSERT INTO ficus_audit VALUES(10,'2026-12-21 16:27:11.9169651','operator@example','catalog','shadow','legacy','shadow','first-look',0,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0.');
INSERT INTO ficus_audit VALUES(11,'2026-12-21 16:27:18.7478353','operator@example','catalog','reset','shadow','shadow',NULL,0,'Window 1: 2 compared, match rate 50%, 0 skipped. The service served 0, legacy 2, last at 2026-12-21 16:27:13 UTC.');
INSERT INTO ficus_audit VALUES(12,'2026-12-21 16:27:23.4830623','operator@example','catalog','accept','shadow','shadow','rounded-on-purpose',0,'The discrepancy c91012f7d49a: value at $.price. Window 2: 10 compared, match rate 60%, 1 skipped. The service served 0, legacy 13, last at 2026-12-21 16:27:20 UTC.');
INSERT INTO ficus_audit VALUES(13,'2026-12-21 16:27:30.8724515','operator@example','cart','rollout','legacy','rollout 10%','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(14,'2026-12-21 16:27:34.9130428','operator@example','cart','rollback','rollout 10%','legacy','second-thoughts',0,'At 10%: the service had no requests; legacy had no requests. Window 1: 0 compared, 0 skipped. The service served 0, legacy 0.');
INSERT INTO ficus_audit VALUES(15,'2026-12-21 16:27:38.8875245','operator@example','cart','rollout','legacy','rollout 37.5%, plus 1 user, plus 50% of group ''staff'', except 1 user, except 1 group','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(16,'2026-12-21 16:27:43.1003107','operator@example','reviews','auto','legacy','rollout 1% (automatic)','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(17,'2026-12-21 16:27:45.8919164','operator@example','reviews','approve','rollout 1% (automatic)','rollout 5% (automatic)','rehearsed',1,'At 1%: the service had no requests; legacy had no requests. Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: The step at 1% lasts 10m. Overruled: In this step the service has served 0 requests without an error, for 0 users.');
INSERT INTO ficus_audit VALUES(18,'2026-12-21 16:27:47.6555778','operator@example','reviews','pause','rollout 5% (automatic)','rollout 5% (automatic, paused)',NULL,0,'At 5%: the service had no requests; legacy had no requests. Window 1: 0 compared, 0 skipped. The service served 0, legacy 0.');
INSERT INTO ficus_audit VALUES(19,'2026-12-21 16:27:49.0918085','operator@example','stock','rollout','legacy','rollout 100%','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(20,'2026-12-21 16:27:51.4147659','operator@example','ratings','rollout','legacy','rollout 50%','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(21,'2026-12-21 16:27:54.3034595','guard','ratings','rollback','rollout 50%','legacy','The service failed 100% of 54 requests, and legacy 0% of 46. Of 52 users affected in the last 2s, 52 were on the service, which has 50% of users.',0,'At 50%: the service had 54 requests, 100% server errors, 0% client errors, median 2.8 ms, p99 17 ms; legacy had 46 requests, 0% server errors, 0% client errors, median 3.3 ms, p99 12 ms. Window 1: 0 compared, 46 skipped. The service served 54, legacy 46, last at 2026-12-21 16:27:54 UTC.');
INSERT INTO ficus_audit VALUES(22,'2026-12-21 16:27:58.8098554','operator@example','accounts','rollout','legacy','rollout 100%','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: 0 of the 100 comparisons needed are in.');
INSERT INTO ficus_audit VALUES(23,'2026-12-21 16:28:01.1112878','operator@example','accounts','decommission','rollout 100%','decommissioned','rehearsed',1,'At 100%: the service had no requests; legacy had no requests. Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: The route has not been quiet for 30d. The rollout reached 100% at 2026-12-21 16:27:58 UTC.');
INSERT INTO ficus_audit VALUES(24,'2026-12-21 16:28:02.4168401','operator@example','fax','decommission','legacy','decommissioned (gone)','rehearsed',1,'Window 1: 0 compared, 0 skipped. The service served 0, legacy 1, last at 2026-12-21 16:27:59 UTC. Overruled: The route has not been quiet for 30d. Legacy last served a client at 2026-12-21 16:27:59 UTC.');
CREATE TABLE IF NOT EXISTS "ficus_discrepancies" (
    "Route" TEXT NOT NULL,
    "Window" INTEGER NOT NULL,
    "IsNoise" INTEGER NOT NULL,
    "Key" TEXT NOT NULL,
    "Kind" TEXT NOT NULL,
    "Path" TEXT NOT NULL,
    "Count" INTEGER NOT NULL,
    "FirstSeen" TEXT NOT NULL,
    "LastSeen" TEXT NOT NULL,
    "Rule" TEXT NULL,
    "ExamplesJson" TEXT NOT NULL, "Exhibit" TEXT NULL,
    CONSTRAINT "PK_ficus_discrepancies" PRIMARY KEY ("Route", "Window", "IsNoise", "Key")
);
INSERT INTO ficus_discrepancies VALUES('catalog',1,0,'c91012f7d49aec9869cf285937967c08','value','$.price',1,'2026-12-21 16:27:14.7948911','2026-12-21 16:27:14.7948911','ignore: ["$.price"]','[{"at":"2026-12-21T16:27:14.7948911+00:00","method":"GET","url":"/catalog/2?lang=fr","location":"$.price","legacy":"9.99","service":"9.9","curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/2?lang=fr\u0027 \u0027http://backends.example/service/catalog/2?lang=fr\u0027","correlationId":null}]','3AF1DC85-7838-4E0F-B77C-4CAB5ADC6596');
INSERT INTO ficus_discrepancies VALUES('catalog',2,0,'836681af095d206677ec416b96c4fca9','missing','$.name',1,'2026-12-21 16:27:20.9568117','2026-12-21 16:27:20.9568117','ignore: ["missing:$.name"]','[{"at":"2026-12-21T16:27:20.9568117+00:00","method":"GET","url":"/catalog/3?lang=fr","location":"$.name","legacy":"\u0022Cr\u00E8me br\u00FBl\u00E9e\u0022","service":null,"curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/3?lang=fr\u0027 \u0027http://backends.example/service/catalog/3?lang=fr\u0027","correlationId":null}]','1103295E-9200-4243-8930-1B579717232A');
INSERT INTO ficus_discrepancies VALUES('catalog',2,0,'8ebebdc9a578552b7f38900bfb2f9d40','extra','header:Cache-Control',1,'2026-12-21 16:27:20.9568117','2026-12-21 16:27:20.9568117','ignore: ["extra:header:Cache-Control"]','[{"at":"2026-12-21T16:27:20.9568117+00:00","method":"GET","url":"/catalog/3?lang=fr","location":"header:Cache-Control","legacy":null,"service":"no-store","curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/3?lang=fr\u0027 \u0027http://backends.example/service/catalog/3?lang=fr\u0027","correlationId":null}]','1103295E-9200-4243-8930-1B579717232A');
INSERT INTO ficus_discrepancies VALUES('catalog',2,0,'c91012f7d49aec9869cf285937967c08','value','$.price',2,'2026-12-21 16:27:20.8100308','2026-12-21 16:27:20.8803987','ignore: ["$.price"]','[{"at":"2026-12-21T16:27:20.8100308+00:00","method":"GET","url":"/catalog/2?lang=fr","location":"$.price","legacy":"9.99","service":"9.9","curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/2?lang=fr\u0027 \u0027http://backends.example/service/catalog/2?lang=fr\u0027","correlationId":null}]','B8E842DD-7743-461B-AB8D-0C33AA44CA8B');
INSERT INTO ficus_discrepancies VALUES('catalog',2,0,'dd176c9a09215b0a25acdc9796a7d339','failed','broken',1,'2026-12-21 16:27:20.5921093','2026-12-21 16:27:20.5921093',NULL,'[{"at":"2026-12-21T16:27:20.5921093+00:00","method":"GET","url":"/catalog/4?lang=fr","location":"broken","legacy":"200","service":"the connection broke, or the answer was not valid HTTP","curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/4?lang=fr\u0027 \u0027http://backends.example/service/catalog/4?lang=fr\u0027","correlationId":null}]','67C245EF-0103-4C93-9774-A90A75628293');
INSERT INTO ficus_discrepancies VALUES('catalog',2,1,'a7d05f0e794120370540c8befcecec67','value','$.servedBy',2,'2026-12-21 16:27:20.9408501','2026-12-21 16:27:20.9730101','ignore: ["$.servedBy"]','[{"at":"2026-12-21T16:27:20.9408501+00:00","method":"GET","url":"/catalog/5?lang=fr","location":"$.servedBy","legacy":"\u0022ecd5d9fd-ca5f-4fda-b0e5-08efb492a3c4\u0022","service":"\u0022426e6b34-af86-478d-a077-d3460f333830\u0022","curl":"curl -sSig --path-as-is -H \u0027Host: 127.0.0.1:39411\u0027 -H \u0027X-User-Id: [redacted]\u0027 \u0027http://backends.example/legacy/catalog/5?lang=fr\u0027 \u0027http://backends.example/service/catalog/5?lang=fr\u0027","correlationId":null}]',NULL);
CREATE TABLE IF NOT EXISTS "ficus_documents" (
    "Name" TEXT NOT NULL CONSTRAINT "PK_ficus_documents" PRIMARY KEY,
    "ValueJson" TEXT NOT NULL
, "Version" INTEGER NOT NULL DEFAULT 0);
INSERT INTO ficus_documents VALUES('guard','"89b1d974-1991-4b91-9f94-ae4073abdf98"',2);
INSERT INTO ficus_documents VALUES('traced-calls','{"at":"2026-09-21T14:13:20+00:00","spans":4,"calls":[{"from":"billing","to":"shop","isEvent":false,"count":1,"example":{"traceId":"0af7651916cd43dd8448eb211c80319c","steps":["billing: nightly","shop: GET /cart"]},"unprompted":{"traceId":"0af7651916cd43dd8448eb211c80319c","steps":["billing: nightly","shop: GET /cart"]}}],"databases":[{"database":"postgresql://db.example/shop","service":"billing","example":{"traceId":"0af7651916cd43dd8448eb211c80319c","steps":["billing: nightly","billing: a query on postgresql://db.example/shop"]}},{"database":"postgresql://db.example/shop","service":"shop","example":{"traceId":"0af7651916cd43dd8448eb211c80319c","steps":["billing: nightly","shop: GET /cart","shop: a query on postgresql://db.example/shop"]}}]}',1);
INSERT INTO ficus_documents VALUES('unmatched','[{"method":"GET","template":"/invoices/{id}","count":1,"lastSeen":"2026-12-21T16:27:57.4150898+00:00"}]',1);
CREATE TABLE IF NOT EXISTS "ficus_routes" (
    "Route" TEXT NOT NULL CONSTRAINT "PK_ficus_routes" PRIMARY KEY,
    "Stage" TEXT NOT NULL,
    "DefinitionJson" TEXT NOT NULL,
    "FlagJson" TEXT NOT NULL,
    "Gone" INTEGER NOT NULL,
    "IsInFile" INTEGER NOT NULL,
    "Window" INTEGER NOT NULL,
    "WatchedSince" TEXT NOT NULL,
    "FullSince" TEXT NULL,
    "Version" INTEGER NOT NULL
, "RolloutJson" TEXT NULL, "AcceptedJson" TEXT NULL);
INSERT INTO ficus_routes VALUES('accounts','decommissioned','{"name":"accounts","paths":["/accounts/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":100,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711','2026-12-21 16:27:58.8098554',3,'{"step":1,"ordinal":0,"stepSince":"2026-12-21T16:27:58.8098554+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('cart','rollout','{"name":"cart","paths":["/cart/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":37.5,"users":["tester"],"groups":[{"name":"staff","percent":50}],"excludedUsers":["auditor"],"excludedGroups":["partners"]}',0,1,1,'2026-12-21 16:26:59.8206711',NULL,4,'{"step":2,"ordinal":0,"stepSince":"2026-12-21T16:27:38.8875245+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[{"percent":10,"count":1}],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('catalog','shadow','{"name":"catalog","paths":["/catalog/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,2,'2026-12-21 16:26:59.8206711',NULL,4,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[{"kind":"value","path":"$.price","rule":"ignore: [\u0022$.price\u0022]","reason":"rounded-on-purpose","by":"operator@example","at":"2026-12-21T16:27:23.4434791+00:00","id":"c91012f7d49a"}]');
INSERT INTO ficus_routes VALUES('fax','decommissioned','{"name":"fax","paths":["/fax/{id}"],"methods":[],"hosts":[],"headers":{},"to":null,"rewrite":null,"data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',1,1,1,'2026-12-21 16:26:59.8206711',NULL,2,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('pricing','legacy','{"name":"pricing","paths":[],"methods":[],"hosts":[],"headers":{},"to":"in-process","rewrite":null,"data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711',NULL,1,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('ratings','legacy','{"name":"ratings","paths":["/ratings/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711',NULL,3,'{"step":1,"ordinal":0,"stepSince":"2026-12-21T16:27:51.4147659+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[{"percent":50,"count":1}],"rolledBack":{"at":"2026-12-21T16:27:54.3034595+00:00","percent":50,"reason":"The service failed 100% of 54 requests, and legacy 0% of 46. Of 52 users affected in the last 2s, 52 were on the service, which has 50% of users."}}','[]');
INSERT INTO ficus_routes VALUES('reviews','rollout','{"name":"reviews","paths":["/reviews/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":5,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711',NULL,4,'{"step":2,"ordinal":1,"stepSince":"2026-12-21T16:27:45.8919164+00:00","isAuto":true,"isPaused":true,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('search','legacy','{"name":"search","paths":["/search/{term}"],"methods":["GET","HEAD"],"hosts":["shop.example.com"],"headers":{"x-version":"2"},"to":"shop","rewrite":"/v2/search/{term}","data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711',NULL,1,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
INSERT INTO ficus_routes VALUES('stock','rollout','{"name":"stock","paths":["/stock/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":null}','{"percent":100,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:26:59.8206711','2026-12-21 16:27:49.0918085',2,'{"step":1,"ordinal":0,"stepSince":"2026-12-21T16:27:49.0918085+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
CREATE TABLE IF NOT EXISTS "ficus_traffic" (
    "Route" TEXT NOT NULL CONSTRAINT "PK_ficus_traffic" PRIMARY KEY,
    "TrafficJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
, "CallersJson" TEXT NULL);
INSERT INTO ficus_traffic VALUES('accounts','{}',0,NULL);
INSERT INTO ficus_traffic VALUES('cart','{"legacy":18,"service":12,"fallbacks":0,"gone":0,"legacyFailures":0,"serviceFailures":0,"lastLegacyAt":"2026-12-21T16:27:41.09716+00:00","lastServiceAt":"2026-12-21T16:27:41.0519117+00:00"}',2,NULL);
INSERT INTO ficus_traffic VALUES('catalog','{"legacy":13,"service":0,"fallbacks":0,"gone":0,"legacyFailures":0,"serviceFailures":0,"lastLegacyAt":"2026-12-21T16:27:20.5313883+00:00","lastServiceAt":null}',3,NULL);
INSERT INTO ficus_traffic VALUES('fax','{"legacy":1,"service":0,"fallbacks":0,"gone":0,"legacyFailures":0,"serviceFailures":0,"lastLegacyAt":"2026-12-21T16:27:59.2909935+00:00","lastServiceAt":null}',2,'[{"agent":"storefront/1.0","network":"127.0.0.1","endpoint":"GET /fax/{id}","cause":"no-service","count":1,"lastSeen":"2026-12-21T16:27:59.2857052+00:00"}]');
INSERT INTO ficus_traffic VALUES('pricing','{}',0,NULL);
INSERT INTO ficus_traffic VALUES('ratings','{"legacy":65,"service":55,"fallbacks":0,"gone":0,"legacyFailures":0,"serviceFailures":0,"lastLegacyAt":"2026-12-21T16:27:54.4907749+00:00","lastServiceAt":"2026-12-21T16:27:54.3359584+00:00"}',7,NULL);
INSERT INTO ficus_traffic VALUES('reviews','{}',0,NULL);
INSERT INTO ficus_traffic VALUES('search','{}',0,NULL);
INSERT INTO ficus_traffic VALUES('stock','{"legacy":1,"service":1,"fallbacks":1,"gone":0,"legacyFailures":0,"serviceFailures":1,"lastLegacyAt":"2026-12-21T16:27:49.6627739+00:00","lastServiceAt":"2026-12-21T16:27:49.5700774+00:00"}',2,'[{"agent":"storefront/1.0","network":"127.0.0.1","endpoint":"GET /stock/broken","cause":"fallback","count":1,"lastSeen":"2026-12-21T16:27:49.6507959+00:00"}]');
CREATE TABLE IF NOT EXISTS "ficus_windows" (
    "Route" TEXT NOT NULL,
    "Number" INTEGER NOT NULL,
    "StartedAt" TEXT NOT NULL,
    "TallyJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_windows" PRIMARY KEY ("Route", "Number")
);
INSERT INTO ficus_windows VALUES('accounts',1,'2026-12-21 16:27:00.3054742','{}',0);
INSERT INTO ficus_windows VALUES('cart',1,'2026-12-21 16:27:00.3054547','{"matched":18,"noise":0,"mismatched":0,"failed":0,"legacyErrors":1,"legacyServerErrors":0,"firstComparedAt":"2026-12-21T16:27:40.4343987+00:00","skipped":{},"combinations":{},"endpoints":["GET /cart/{id}"],"legacyLatency":{"buckets":{"130":1,"134":1,"146":1,"155":1,"171":1,"180":1,"183":1,"185":1,"187":1,"189":1,"192":1,"198":1,"201":1,"203":1,"208":1,"209":2,"219":1}},"serviceLatency":{"buckets":{"133":1,"137":1,"141":1,"153":1,"167":1,"178":1,"182":1,"185":1,"187":1,"192":2,"194":1,"195":1,"196":1,"197":1,"198":1,"202":1,"209":1}}}',1);
INSERT INTO ficus_windows VALUES('catalog',1,'2026-12-21 16:27:00.3053654','{"matched":1,"noise":0,"mismatched":1,"failed":0,"legacyErrors":0,"legacyServerErrors":0,"firstComparedAt":"2026-12-21T16:27:13.6406403+00:00","skipped":{},"combinations":{"c91012f7d49a":1},"endpoints":["GET /catalog/{id}"],"legacyLatency":{"buckets":{"219":1,"257":1}},"serviceLatency":{"buckets":{"220":1,"226":1}}}',2);
INSERT INTO ficus_windows VALUES('fax',1,'2026-12-21 16:27:00.3054921','{}',0);
INSERT INTO ficus_windows VALUES('pricing',1,'2026-12-21 16:27:00.3054959','{}',0);
INSERT INTO ficus_windows VALUES('ratings',1,'2026-12-21 16:27:00.3054658','{"matched":0,"noise":0,"mismatched":0,"failed":0,"legacyErrors":0,"legacyServerErrors":0,"firstComparedAt":null,"skipped":{"not-sampled":46},"combinations":{},"endpoints":[],"legacyLatency":{"buckets":{}},"serviceLatency":{"buckets":{}}}',6);
INSERT INTO ficus_windows VALUES('reviews',1,'2026-12-21 16:27:00.3054617','{}',0);
INSERT INTO ficus_windows VALUES('search',1,'2026-12-21 16:26:59.9171114','{}',0);
INSERT INTO ficus_windows VALUES('stock',1,'2026-12-21 16:27:00.3054696','{}',0);
INSERT INTO ficus_windows VALUES('catalog',2,'2026-12-21 16:27:18.7478353','{"matched":4,"noise":2,"mismatched":3,"failed":1,"legacyErrors":2,"legacyServerErrors":1,"firstComparedAt":"2026-12-21T16:27:20.3463897+00:00","skipped":{"write":1},"combinations":{"c91012f7d49a":2,"836681af095d 8ebebdc9a578":1},"endpoints":["GET /catalog/{id}"],"legacyLatency":{"buckets":{"135":1,"141":1,"146":1,"148":1,"169":1,"173":1,"180":1,"181":1,"188":1,"198":1}},"serviceLatency":{"buckets":{"140":1,"159":1,"177":1,"182":1,"188":1,"191":1,"195":1,"202":1,"220":1}}}',1);
CREATE TABLE IF NOT EXISTS "ficus_datasets" (
    "Name" TEXT NOT NULL CONSTRAINT "PK_ficus_datasets" PRIMARY KEY,
    "StateJson" TEXT NOT NULL,
    "ProgressJson" TEXT NOT NULL,
    "Epoch" INTEGER NOT NULL,
    "LeaseUntil" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_notices" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_notices" PRIMARY KEY AUTOINCREMENT,
    "Key" TEXT NOT NULL,
    "EntryJson" TEXT NOT NULL,
    "LastError" TEXT NULL
);
INSERT INTO ficus_notices VALUES(14,'68AA3BE1-2743-4E15-95AC-55261CE382E5','{"id":0,"at":"2026-12-21T16:28:01.1112878+00:00","actor":"operator@example","route":"accounts","action":"decommission","from":"rollout 100%","to":"decommissioned","reason":"rehearsed","forced":true,"evidence":"At 100%: the service had no requests; legacy had no requests. Window 1: 0 compared, 0 skipped. The service served 0, legacy 0. Overruled: The route has not been quiet for 30d. The rollout reached 100% at 2026-12-21 16:27:58 UTC."}','It answered 503.');
INSERT INTO ficus_notices VALUES(15,'D3FF47A8-9F8B-4F83-A197-D4E34CA4C08A','{"id":0,"at":"2026-12-21T16:28:02.4168401+00:00","actor":"operator@example","route":"fax","action":"decommission","from":"legacy","to":"decommissioned (gone)","reason":"rehearsed","forced":true,"evidence":"Window 1: 0 compared, 0 skipped. The service served 0, legacy 1, last at 2026-12-21 16:27:59 UTC. Overruled: The route has not been quiet for 30d. Legacy last served a client at 2026-12-21 16:27:59 UTC."}',NULL);
CREATE TABLE IF NOT EXISTS "ficus_observations" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_observations" PRIMARY KEY AUTOINCREMENT,
    "Route" TEXT NOT NULL,
    "ObservationJson" TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_replicas" (
    "Id" TEXT NOT NULL CONSTRAINT "PK_ficus_replicas" PRIMARY KEY,
    "Name" TEXT NOT NULL,
    "StartedAt" TEXT NOT NULL,
    "SeenAt" TEXT NOT NULL,
    "Beat" INTEGER NOT NULL,
    "ReportJson" TEXT NOT NULL,
    "PartsJson" TEXT NOT NULL,
    "LostAt" TEXT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_steps" (
    "Route" TEXT NOT NULL,
    "Millionths" INTEGER NOT NULL,
    "Step" INTEGER NOT NULL,
    "FiguresJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_steps" PRIMARY KEY ("Route", "Millionths")
);
INSERT INTO ficus_steps VALUES('cart',37500000,2,'{"step":2,"percent":37.5,"legacy":{"answers":{"sent":18,"good":17,"clientErrors":1,"serverErrors":0,"abandoned":0},"latency":{"buckets":{"129":1,"133":1,"146":1,"155":1,"171":1,"180":1,"183":1,"185":1,"187":1,"188":1,"192":1,"198":1,"201":1,"202":1,"208":1,"209":2,"218":1}},"users":{"smallest":[2081839,2414527,4759400,5163433,6378763,6464590,8188686,8676628,8822437,9044589,9108817,9511064,11283088,15723927,15847731,16058937,16253604]}},"service":{"answers":{"sent":12,"good":10,"clientErrors":2,"serverErrors":0,"abandoned":0},"latency":{"buckets":{"138":1,"157":1,"159":1,"161":1,"169":1,"175":1,"180":1,"193":1,"198":1,"200":1,"209":1,"219":1}},"users":{"smallest":[652378,1558313,3281654,3827120,5723762,9753441,11234060,12595897,15175079]}}}',2);
INSERT INTO ficus_steps VALUES('stock',100000000,1,'{"step":1,"percent":100,"legacy":{"answers":{"sent":1,"good":1,"clientErrors":0,"serverErrors":0,"abandoned":0},"latency":{"buckets":{"168":1}},"users":{"smallest":[16253604]}},"service":{"answers":{"sent":2,"good":1,"clientErrors":0,"serverErrors":1,"abandoned":0},"latency":{"buckets":{"179":1,"231":1}},"users":{"smallest":[8188686]}}}',1);
INSERT INTO ficus_steps VALUES('ratings',50000000,1,'{"step":1,"percent":50,"legacy":{"answers":{"sent":46,"good":46,"clientErrors":0,"serverErrors":0,"abandoned":0},"latency":{"buckets":{"124":1,"125":1,"127":1,"129":2,"130":1,"131":1,"142":1,"143":1,"145":1,"149":1,"152":2,"155":1,"156":1,"157":4,"161":1,"164":2,"166":2,"167":2,"168":1,"169":5,"170":2,"171":1,"174":3,"177":1,"181":1,"185":1,"189":1,"190":1,"191":1,"192":2}},"users":{"smallest":[50993,122064,397076,903295,1805299,2173067,3118371,3458784,3653052,5363910,5463756,5762772,7982293,8493948,8620213,8628449,8700074,9273512,9468877,9548481,9612196,10219596,11382300,11807385,12560814,12598573,12988269,13311748,13705638,13719614,14270257,14456838,14497269,14862160,14883971,14976401,15087031,16383385,16445506,16497469]}},"service":{"answers":{"sent":55,"good":0,"clientErrors":0,"serverErrors":55,"abandoned":0},"latency":{"buckets":{"119":1,"121":1,"126":1,"129":2,"132":3,"135":2,"136":1,"145":2,"147":2,"148":1,"151":1,"153":1,"154":2,"157":2,"158":1,"159":1,"160":1,"161":1,"163":2,"164":1,"165":1,"168":4,"169":3,"172":1,"177":1,"178":1,"179":2,"182":1,"183":5,"185":2,"186":2,"187":1,"190":1,"200":1}},"users":{"smallest":[]}}}',7);
CREATE TABLE IF NOT EXISTS "ficus_exhibits" (
    "Id" TEXT NOT NULL CONSTRAINT "PK_ficus_exhibits" PRIMARY KEY,
    "Route" TEXT NOT NULL,
    "Window" INTEGER NOT NULL,
    "Packed" BLOB NOT NULL
);
INSERT INTO ficus_exhibits VALUES('3AF1DC85-7838-4E0F-B77C-4CAB5ADC6596','catalog',1,X'8b17010080aaaaaaeaff7435e06ba89b8b6a18b8b90a404000448087c7216eee370f3ba89b8ab93984b9ab87aa9a3b381898d5aeedea26d5e6ff997e1e160fc300c3b87986303c410cda9a0c731a674f1e6082cb601832ab85360ba3f77ac5a6665d95b5add656eb17222682c245721f3c18dbcd1e0a631cc058b62ebb219c96e67d70d7d35b17a130c8c9b5cf5d76794c6043a410c323810f13bcdc720f268563c83d1856190a4384594d9e4b4e5705b574f13b1219737517a9c4b8388b7d46a1dbac2f521ccb50bf3e866ea035c7d9c88f97189ada2d9e5b73dc72614b6ba19024decfadf89eb8a170f6097c406b3569d3d5beb20e4da43c651f6e2ea547889e0eef6b8b4314efda2cbe412c4889d539636e14a2fc8f9232784217e28ffc347eeda17521eed895cb4ddd74bd382f911d9e097ff204e33ba40c85bb1bc6c4706953975452a9f9d5565a636ee679');
INSERT INTO ficus_exhibits VALUES('1103295E-9200-4243-8930-1B579717232A','catalog',2,X'0b2d010080aaaaaaeaff7435e06ba8998baa87db22000101100e1e1187b8b9df3cfca0662aeee610e6ae1eaa6aeee06060befd6dfffd56aaeb62fbd7bf7b380c031c761ec300279808e64eecb869a1e90726d804862153e6dae446ef74c9a6624345b32a6badab17222682c24552ef1d185f9b1d14c63080b1e86cb2833f2d96ef83bd9ede8e010a839c6cf7dc269bc60836440ac13f22783fc1c92df56052687deac190e2911922cc6ad26cdf4709f7732760f4629d045edbae977cedaf29f881b3abcf63f241a0707611bc472dadb4ae6becaaaa7198375ab617c1e990a1b6bbe460fc8e44c65ced453a3867357c1d2061535f246bdb767d7e0c6c6323ee8485355b9665aded919a9583a5868ee960cc2d9cbb0d3d70d6144d636c3ffdce8168637cf8e018a49ced8338db2571874943821667cc078520ffa3c4049e70f4e14742915791dd471fb6ff562e423d3843187fae4cf8932718df3e2628dced30a624256daa820a2a342f9b57ad311fe679');
INSERT INTO ficus_exhibits VALUES('67C245EF-0103-4C93-9774-A90A75628293','catalog',2,X'0b7a000080aaaaaaeaff74e7abab998b8a2f0626000e7e72703ff8cdfce6e00705733173075777055755330707037383cb6187308519020c13c36063cc33c41a30c1650898785b582ed85eec56b812a67253b3a57ab520122218bc353fc21d82e3e10283217a0896adcbce877eb9de7bf7e9775d8481d7deb5ff26bb3c24081319c4f04b90ebcd20ea77d0942113ba10cf9ae37566ba101b8de3b3d5ead03dd4dd3526c875c24bff109c42ca30189d1f96882c572595545a59d56b6b31dfe679');
INSERT INTO ficus_exhibits VALUES('B8E842DD-7743-461B-AB8D-0C33AA44CA8B','catalog',2,X'8b17010080aaaaaaeaff7435e06ba89b8baa3b2c2a00010110011e1187b8b9df3ceca06e2a66e61066ae1eaa6aeee0606056bbb6ab9b549bff67fa79583c0c030ce3e619c2f00431686b32cc699c3d7980092e8361c86c16da2c8c3eea0d9b2d1b2a779a6845bb17222682c220b90b1e8caffd110a63ecc158d62ebb3eb44bf3d6bb6bfbda4428f4d2bafa79c82e8f096c8814627824f06982975beec0a4700eb903c32a43618830abc973c9e9aaa0962e7e472263ae6e904a8c8bb3d84714bafd6e90e25c86faf9de7703ad39ce467ebcc4d0d46ef1529be3960b5b5a0b8524f17ea9c5f7c40d858b4fe0136aab499b66ebd7d6a18a94a7ecc3cda5f408d1d3e17d6d718ae25d9dc557880529b13a67cc954294ff5152064f6842fc919fc6af3db426c403bb72b9a99bae13e725b2c333e14f9e607c8794a17077fd98182e6db62595546a5ed9b5d698ab791e');
CREATE TABLE IF NOT EXISTS "ficus_history" (
    "Grain" INTEGER NOT NULL,
    "Start" INTEGER NOT NULL,
    "Route" TEXT NOT NULL,
    "PointJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_history" PRIMARY KEY ("Grain", "Start", "Route")
);
INSERT INTO ficus_history VALUES(10,1797870430,'*','{"legacy":{"requests":2,"errors":0,"latency":{"buckets":{"218":1,"258":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(10,1797870430,'catalog','{"legacy":{"requests":2,"errors":0,"latency":{"buckets":{"218":1,"258":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(300,1797870300,'*','{"legacy":{"requests":99,"errors":1,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":7,"134":4,"142":3,"146":3,"150":2,"154":6,"158":7,"162":1,"166":6,"170":13,"174":10,"178":1,"182":6,"186":3,"190":5,"194":4,"198":2,"202":2,"210":3,"214":1,"218":2,"258":1}}},"service":{"requests":69,"errors":56,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":2,"146":4,"150":2,"154":3,"158":6,"162":5,"166":2,"170":8,"174":2,"178":5,"182":7,"186":5,"190":1,"194":1,"198":1,"202":2,"210":1,"218":1}}}}',9);
INSERT INTO ficus_history VALUES(300,1797870300,'catalog','{"legacy":{"requests":13,"errors":1,"latency":{"buckets":{"134":1,"142":1,"146":1,"150":1,"170":1,"174":1,"182":2,"190":1,"198":1,"214":1,"218":1,"258":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',2);
INSERT INTO ficus_history VALUES(21600,1797854400,'*','{"legacy":{"requests":99,"errors":1,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":7,"134":4,"142":3,"146":3,"150":2,"154":6,"158":7,"162":1,"166":6,"170":13,"174":10,"178":1,"182":6,"186":3,"190":5,"194":4,"198":2,"202":2,"210":3,"214":1,"218":2,"258":1}}},"service":{"requests":69,"errors":56,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":2,"146":4,"150":2,"154":3,"158":6,"162":5,"166":2,"170":8,"174":2,"178":5,"182":7,"186":5,"190":1,"194":1,"198":1,"202":2,"210":1,"218":1}}}}',9);
INSERT INTO ficus_history VALUES(21600,1797854400,'catalog','{"legacy":{"requests":13,"errors":1,"latency":{"buckets":{"134":1,"142":1,"146":1,"150":1,"170":1,"174":1,"182":2,"190":1,"198":1,"214":1,"218":1,"258":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',2);
INSERT INTO ficus_history VALUES(10,1797870440,'*','{"legacy":{"requests":11,"errors":1,"latency":{"buckets":{"134":1,"142":1,"146":1,"150":1,"170":1,"174":1,"182":2,"190":1,"198":1,"214":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(10,1797870440,'catalog','{"legacy":{"requests":11,"errors":1,"latency":{"buckets":{"134":1,"142":1,"146":1,"150":1,"170":1,"174":1,"182":2,"190":1,"198":1,"214":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(10,1797870460,'*','{"legacy":{"requests":19,"errors":0,"latency":{"buckets":{"130":1,"134":1,"146":1,"154":1,"170":2,"182":2,"186":2,"190":1,"194":1,"198":1,"202":2,"210":3,"218":1}}},"service":{"requests":14,"errors":1,"latency":{"buckets":{"138":1,"158":2,"162":1,"170":1,"174":1,"178":1,"182":1,"194":1,"198":1,"202":1,"210":1,"218":1}}}}',2);
INSERT INTO ficus_history VALUES(10,1797870460,'cart','{"legacy":{"requests":18,"errors":0,"latency":{"buckets":{"130":1,"134":1,"146":1,"154":1,"170":1,"182":2,"186":2,"190":1,"194":1,"198":1,"202":2,"210":3,"218":1}}},"service":{"requests":12,"errors":0,"latency":{"buckets":{"138":1,"158":2,"162":1,"170":1,"174":1,"182":1,"194":1,"198":1,"202":1,"210":1,"218":1}}}}',1);
INSERT INTO ficus_history VALUES(300,1797870300,'cart','{"legacy":{"requests":18,"errors":0,"latency":{"buckets":{"130":1,"134":1,"146":1,"154":1,"170":1,"182":2,"186":2,"190":1,"194":1,"198":1,"202":2,"210":3,"218":1}}},"service":{"requests":12,"errors":0,"latency":{"buckets":{"138":1,"158":2,"162":1,"170":1,"174":1,"182":1,"194":1,"198":1,"202":1,"210":1,"218":1}}}}',1);
INSERT INTO ficus_history VALUES(21600,1797854400,'cart','{"legacy":{"requests":18,"errors":0,"latency":{"buckets":{"130":1,"134":1,"146":1,"154":1,"170":1,"182":2,"186":2,"190":1,"194":1,"198":1,"202":2,"210":3,"218":1}}},"service":{"requests":12,"errors":0,"latency":{"buckets":{"138":1,"158":2,"162":1,"170":1,"174":1,"182":1,"194":1,"198":1,"202":1,"210":1,"218":1}}}}',1);
INSERT INTO ficus_history VALUES(10,1797870460,'stock','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"170":1}}},"service":{"requests":2,"errors":1,"latency":{"buckets":{"178":1}}}}',1);
INSERT INTO ficus_history VALUES(300,1797870300,'stock','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"170":1}}},"service":{"requests":2,"errors":1,"latency":{"buckets":{"178":1}}}}',1);
INSERT INTO ficus_history VALUES(21600,1797854400,'stock','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"170":1}}},"service":{"requests":2,"errors":1,"latency":{"buckets":{"178":1}}}}',1);
INSERT INTO ficus_history VALUES(10,1797870470,'*','{"legacy":{"requests":67,"errors":0,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":6,"134":2,"142":2,"146":1,"150":1,"154":5,"158":7,"162":1,"166":6,"170":10,"174":9,"178":1,"182":2,"186":1,"190":3,"194":3}}},"service":{"requests":55,"errors":55,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":1,"146":4,"150":2,"154":3,"158":4,"162":4,"166":2,"170":7,"174":1,"178":4,"182":6,"186":5,"190":1,"202":1}}}}',5);
INSERT INTO ficus_history VALUES(10,1797870470,'ratings','{"legacy":{"requests":65,"errors":0,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":6,"134":2,"142":2,"146":1,"150":1,"154":4,"158":7,"162":1,"166":6,"170":10,"174":8,"178":1,"182":2,"186":1,"190":3,"194":3}}},"service":{"requests":55,"errors":55,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":1,"146":4,"150":2,"154":3,"158":4,"162":4,"166":2,"170":7,"174":1,"178":4,"182":6,"186":5,"190":1,"202":1}}}}',3);
INSERT INTO ficus_history VALUES(300,1797870300,'ratings','{"legacy":{"requests":65,"errors":0,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":6,"134":2,"142":2,"146":1,"150":1,"154":4,"158":7,"162":1,"166":6,"170":10,"174":8,"178":1,"182":2,"186":1,"190":3,"194":3}}},"service":{"requests":55,"errors":55,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":1,"146":4,"150":2,"154":3,"158":4,"162":4,"166":2,"170":7,"174":1,"178":4,"182":6,"186":5,"190":1,"202":1}}}}',3);
INSERT INTO ficus_history VALUES(21600,1797854400,'ratings','{"legacy":{"requests":65,"errors":0,"latency":{"buckets":{"114":1,"118":2,"126":4,"130":6,"134":2,"142":2,"146":1,"150":1,"154":4,"158":7,"162":1,"166":6,"170":10,"174":8,"178":1,"182":2,"186":1,"190":3,"194":3}}},"service":{"requests":55,"errors":55,"latency":{"buckets":{"118":1,"122":1,"126":1,"130":3,"134":4,"138":1,"146":4,"150":2,"154":3,"158":4,"162":4,"166":2,"170":7,"174":1,"178":4,"182":6,"186":5,"190":1,"202":1}}}}',3);
INSERT INTO ficus_history VALUES(10,1797870470,'fax','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"174":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(300,1797870300,'fax','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"174":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
INSERT INTO ficus_history VALUES(21600,1797854400,'fax','{"legacy":{"requests":1,"errors":0,"latency":{"buckets":{"174":1}}},"service":{"requests":0,"errors":0,"latency":{"buckets":{}}}}',1);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('ficus_audit',24);
INSERT INTO sqlite_sequence VALUES('ficus_notices',15);
INSERT INTO sqlite_sequence VALUES('ficus_observations',10);
CREATE INDEX "IX_ficus_audit_Route_Id" ON "ficus_audit" ("Route", "Id");
CREATE INDEX "IX_ficus_exhibits_Route_Window" ON "ficus_exhibits" ("Route", "Window");
CREATE INDEX "IX_ficus_history_Route_Grain_Start" ON "ficus_history" ("Route", "Grain", "Start");
COMMIT;
