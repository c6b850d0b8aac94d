namespace Ficus.Sync.Tests.Invisibility;

public sealed class SqlServerInvisibility() : InvisibilitySuite("SqlServer")
{
    private protected override string Schema =>
        """
            CREATE TABLE orders (id int IDENTITY PRIMARY KEY, who varchar(20), total int NOT NULL DEFAULT 0);
            CREATE TABLE lines (order_id int, n int, PRIMARY KEY (order_id, n));
            CREATE TABLE audit (id int IDENTITY(5000, 1));
            CREATE USER clerk WITHOUT LOGIN;
            GRANT SELECT, INSERT ON orders TO clerk
            """;

    private protected override string VisibleTrigger =>
        "CREATE TRIGGER audit_orders ON orders AFTER INSERT AS INSERT INTO audit DEFAULT VALUES";

    private protected override Scenario[] Scenarios =>
        [
            new(
                "last ids",
                """
                INSERT INTO orders (total) VALUES (1), (2), (3), (4), (5), (6); SELECT SCOPE_IDENTITY(), @@IDENTITY, @@ROWCOUNT
                SELECT IDENT_CURRENT('orders')
                """
            ),
            new(
                "affected rows and OUTPUT",
                """
                UPDATE orders SET total = total + 1 WHERE total < 4
                INSERT INTO orders (who) OUTPUT inserted.* VALUES ('returned')
                DELETE FROM orders OUTPUT deleted.* WHERE who = 'returned'
                """
            ),
            new(
                "upserts",
                """
                MERGE orders USING (SELECT 'twice' AS who) AS s ON s.who = orders.who WHEN MATCHED THEN UPDATE SET total = 9 WHEN NOT MATCHED THEN INSERT (who) VALUES (s.who) OUTPUT $action;
                """
            ),
            new(
                "settings, temporary tables and savepoints",
                """
                CREATE TABLE #orders (id int)
                BEGIN TRANSACTION; INSERT INTO orders (total) VALUES (7); SAVE TRANSACTION inner_work
                INSERT INTO orders (total) VALUES (NULL) -- fails
                ROLLBACK TRANSACTION inner_work
                SELECT @@OPTIONS, @@LOCK_TIMEOUT, @@TRANCOUNT, SESSION_CONTEXT(N'ficus.worker'), (SELECT count(*) FROM #orders)
                COMMIT
                """
            ),
            new(
                "writers that never waited for each other",
                """
                SET LOCK_TIMEOUT 10000; BEGIN TRANSACTION; INSERT INTO orders (total) VALUES (8)
                B: SET LOCK_TIMEOUT 10000; BEGIN TRANSACTION; INSERT INTO orders (total) VALUES (9)
                COMMIT
                B: COMMIT
                """
            ),
            new(
                "a user with few rights",
                """
                EXECUTE AS USER = 'clerk'
                INSERT INTO orders (total) VALUES (10); SELECT @@IDENTITY
                REVERT
                """
            ),
        ];
}
