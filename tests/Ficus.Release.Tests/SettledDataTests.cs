namespace Ficus.Release.Tests;

/// <summary>Data sets that have no log: columns side by side, and tables that are left behind a fence.</summary>
public sealed class SettledDataTests
{
    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task Released_columns_side_by_side_stay_in_step_until_they_are_contracted(Engine engine)
    {
        await using var site = await Format1.RestoreAsync("streaming", engine);
        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.CatchUpAsync("prices");

        await site.Legacy.RunAsync("INSERT INTO products (descr, price) VALUES ('Scone', 1.25);");
        await site.Legacy.RunAsync("UPDATE products SET description = 'Green tea', cents = 275 WHERE id = 1;");
        await site.FicusAsync("data verify prices");
        await site.FicusAsync("data cutover prices");
        await site.FicusAsync("data rollback prices");

        var oldColumns = await site.Legacy.RowsAsync("SELECT id, descr, price FROM products;");
        Assert.Equal(["1|Green tea|2.75", "2|Cake|3.75", "3|NULL|NULL", "4|Scone|1.25"], oldColumns);

        await site.FicusAsync("data verify prices");
        await site.FicusAsync("data cutover prices");
        await site.FicusAsync("data contract prices");

        var allColumns = await site.Legacy.RowsAsync("SELECT * FROM products;");
        Assert.Equal(["1|Green tea|275", "2|Cake|375", "3|NULL|NULL", "4|Scone|125"], allColumns);
    }

    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task A_set_that_the_release_contracted_stays_fenced_on_legacy_and_open_on_the_service(Engine engine)
    {
        const string AddCoupon = "INSERT INTO coupons VALUES ('WINTER', 20);";
        const string ReadCoupons = "SELECT * FROM coupons;";
        await using var site = await Format1.RestoreAsync("cut-over", engine);
        await site.StartGatewayAsync(withWorker: true);

        // A contracted set shows no lag. That the other set has caught up shows that the worker has been round.
        await site.Gateway.CatchUpAsync("orders");
        await site.Service.RunAsync(AddCoupon);

        Fence.AssertRefused(await site.Legacy.TryAsync(AddCoupon));
        Assert.Equal(["AUTUMN|15", "SPRING|10"], await site.Legacy.RowsAsync(ReadCoupons));
        Assert.Equal(["AUTUMN|15", "SPRING|10", "WINTER|20"], await site.Service.RowsAsync(ReadCoupons));
    }
}
