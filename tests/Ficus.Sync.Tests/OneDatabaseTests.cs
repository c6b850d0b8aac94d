namespace Ficus.Sync.Tests;

[Trait("Needs", "Setup")]
public sealed class OneDatabaseTests
{
    private const string Pairs =
        "orders: { columns: { CustID: customer_id, Qty: quantity }, types: { quantity: bigint, cents: "
        + "int }, compute: { cents: Euros * 100 }, reverse: { Euros: cents / 100 } }";

    public static TheoryData<string> Engines => [.. Enum.GetNames<DatabaseProvider>()];

    [SkippableTheory]
    [MemberData(nameof(Engines))]
    public async Task A_new_table_takes_over_from_the_old_one_beside_it(string engine)
    {
        await using var rig = await Rig.StartAsync(engine, to: null);
        await rig.Legacy.RunAsync(
            "CREATE TABLE old_items (id {ID}, nm varchar(9)); INSERT INTO old_items (nm) VALUES ('a')"
        );
        await rig.ExpandAsync("old_items: { to: items, columns: { nm: name } }");

        await rig.Legacy.RunAsync("INSERT INTO old_items (nm) VALUES ('b')");
        await rig.DoAsync(DataAction.Cutover);
        await rig.Legacy.RunAsync("INSERT INTO items (name) VALUES ('c')");
        await rig.AssertSameAsync();

        Assert.Equal(["1|a", "2|b", "3|c"], await rig.Legacy.RowsAsync("SELECT * FROM old_items"));
        await rig.DoAsync(DataAction.Contract, drop: true);
        Assert.DoesNotContain(await rig.Legacy.SchemaAsync(), name =>
            name.Contains("ficus", StringComparison.Ordinal) || name.Contains("old_", StringComparison.Ordinal)
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Engines))]
    public async Task New_columns_are_kept_in_step_with_the_old_until_contract_drops_those(string engine)
    {
        await using var rig = await Rig.StartAsync(engine, to: null);
        await rig.Legacy.RunAsync(
            "CREATE TABLE orders (id int PRIMARY KEY, CustID int, Qty varchar(9), Euros int); "
                + "INSERT INTO orders VALUES (1, 10, '1', 1), (2, 20, '2', 2), (3, 30, NULL, 3)"
        );
        await rig.ExpandAsync(Pairs, "backfill: { chunk: 2 }");

        await rig.Legacy.RunAsync(
            """
            UPDATE orders SET CustID = 11, Euros = 5 WHERE id = 1; UPDATE orders SET quantity = 9, cents = 700 WHERE id = 2;
            INSERT INTO orders (id, CustID, Qty, Euros) VALUES (4, 40, '4', 4); INSERT INTO orders (id, customer_id, quantity, cents) VALUES (5, 50, 5, 500)
            """
        );

        string[] expected = ["1|11|1|5", "2|20|9|7", "3|30|NULL|3", "4|40|4|4", "5|50|5|5"];
        Assert.Equal(expected, await rig.Legacy.RowsAsync("SELECT id, CustID, Qty, Euros FROM orders"));
        await rig.AssertSameAsync();
        await rig.DoAsync(DataAction.Cutover);
        await rig.DoAsync(DataAction.Contract);
        Assert.Equal(expected.Select(row => row + "00"), await rig.Legacy.RowsAsync("SELECT * FROM orders"));
        Assert.DoesNotContain(await rig.Legacy.SchemaAsync(), name => name.Contains("ficus", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_value_that_does_not_convert_fails_no_write_is_reported_and_abort_takes_the_new_columns_away()
    {
        await using var rig = await Rig.StartAsync("Postgres", to: null);
        await rig.Legacy.RunAsync(
            "CREATE TABLE orders (id int PRIMARY KEY, CustID int, Qty varchar(9), Euros int); "
                + "INSERT INTO orders VALUES (1, 10, 'many', 1), (2, 20, '2', 2)"
        );
        var before = await rig.Legacy.SchemaAsync();
        await rig.ExpandAsync(Pairs);

        await rig.Legacy.RunAsync("UPDATE orders SET Qty = 'few' WHERE id = 2");

        Assert.Equal(["id=1", "id=2"], (await rig.VerifyAsync()).Differences.Select(row => row.Key).Order());
        await rig.DoAsync(DataAction.Abort);
        Assert.Equal(before, await rig.Legacy.SchemaAsync());
    }

    [Fact]
    public async Task No_write_fails_for_a_type_with_no_equality_a_function_that_raises_or_the_writers_search_path()
    {
        await using var rig = await Rig.StartAsync("Postgres", to: null);
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id int PRIMARY KEY, doc json, price int);
            CREATE FUNCTION in_cents(int) RETURNS int LANGUAGE plpgsql AS 'BEGIN IF $1 < 0 THEN RAISE ''negative''; END IF; RETURN 100 * $1; END'
            """
        );
        await rig.ExpandAsync(
            "t: { columns: { doc: body }, compute: { cents: in_cents(price) }, types: { cents: int } }"
        );

        await rig.Legacy.RunAsync(
            "SET search_path = ''; INSERT INTO public.t VALUES (1, '[1]', 1), (2, '[2]', -1); "
                + "UPDATE public.t SET body = '[3]' WHERE id = 1"
        );

        Assert.Equal(
            ["1|[3]|[3]|100", "2|[2]|[2]|NULL"],
            await rig.Legacy.RowsAsync("SELECT id, doc, body, cents FROM t")
        );
    }

    [Theory]
    [InlineData(false, "1|10|note|mine")]
    [InlineData(true, "1|note|mine|10")]
    public async Task Only_columns_that_were_expanded_are_dropped_whatever_the_file_says_by_then(
        bool isContract,
        string expected
    )
    {
        await using var rig = await Rig.StartAsync("Sqlite", to: null);
        await rig.Legacy.RunAsync(
            "CREATE TABLE t (id int PRIMARY KEY, a int, note text, mine text); "
                + "INSERT INTO t VALUES (1, 10, 'note', 'mine')"
        );
        await rig.ExpandAsync("t: { columns: { a: b } }");
        if (isContract)
        {
            await rig.DoAsync(DataAction.Cutover);
        }

        rig.Configure("t: { columns: { a: b, note: mine } }");
        Assert.NotNull(await rig.TryAsync(DataAction.Expand));
        await rig.DoAsync(isContract ? DataAction.Contract : DataAction.Abort);

        Assert.Equal([expected], await rig.Legacy.RowsAsync("SELECT * FROM t"));
    }

    [Theory]
    [InlineData("Sqlite")]
    [InlineData("Postgres")]
    public async Task One_database_under_two_connection_strings_is_not_copied_onto_itself(string engine)
    {
        await using var rig = await Rig.StartAsync(engine, to: null);
        await rig.Legacy.RunAsync("CREATE TABLE t (id int PRIMARY KEY)");
        rig.Service = new(rig.Legacy.Config with { Connection = rig.Legacy.Config.Connection + ";Pooling=false" });
        rig.Configure("t: {}");

        Assert.Contains(
            "t would be copied onto itself",
            await rig.TryAsync(DataAction.Expand),
            StringComparison.Ordinal
        );
        await rig.Legacy.RunAsync("INSERT INTO t VALUES (1)");
    }
}
