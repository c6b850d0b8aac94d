using Ficus.Fixtures.Recipes;

namespace Ficus.Release.Tests;

public sealed class StoreTests
{
    [Theory]
    [InlineData("routes", Engine.Sqlite)]
    [InlineData("routes", Engine.Postgres)]
    [InlineData("backfilling", Engine.Sqlite)]
    [InlineData("backfilling", Engine.Postgres)]
    [InlineData("streaming", Engine.Sqlite)]
    [InlineData("streaming", Engine.Postgres)]
    [InlineData("cut-over", Engine.Sqlite)]
    [InlineData("cut-over", Engine.Postgres)]
    internal async Task A_released_store_reads_back_whole(string name, Engine engine)
    {
        var fixture = Format1.Open(name, engine);
        await using var site = await fixture.RestoreAsync(Format1.TodaysFicus);

        await site.StartGatewayAsync();

        await Format1.AssertSameAnswersAsync(site, fixture.ReadQuestions(Fixture.Answers));
    }

    [Theory]
    [InlineData("routes")]
    [InlineData("cut-over")]
    public async Task With_its_store_down_a_gateway_routes_by_a_released_snapshot(string name)
    {
        var fixture = Format1.Open(name, Engine.Postgres);
        using var store = new ClosedPort();
        await using var site = await fixture.RestoreWithStoreDownAsync(Format1.TodaysFicus, store);

        await site.StartGatewayAsync();

        await Format1.AssertSameAnswersAsync(site, fixture.ReadQuestions(Fixture.OfflineAnswers));
    }
}
