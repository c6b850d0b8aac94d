using System.Collections.Concurrent;
using Ficus.Fixtures.Answers;
using Ficus.Fixtures.Recipes;
using Ficus.Fixtures.Surface;
using Ficus.InProcess;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Ficus.Release.Tests;

/// <summary>A monolith and its gateway are upgraded at different times, so either may be the released one.</summary>
public sealed class InProcessTests
{
    private static readonly Fixture Released = Format1.Open("in-process", Engine.Sqlite);

    public interface IPricing
    {
        [SafeToRunTwice]
        string Quote(int product);
    }

    [Fact]
    public async Task The_gateway_counts_a_released_apps_reports_and_gives_it_the_same_flags()
    {
        await using var site = await Released.RestoreAsync(Format1.TodaysFicus);

        await site.StartGatewayAsync();

        await Format1.AssertSameAnswersAsync(site, Released.ReadQuestions(Fixture.Answers));
    }

    [Fact]
    public async Task An_app_keeps_each_user_on_the_side_that_the_released_app_chose()
    {
        var exchanges = Exchanges()
            .Where(exchange => exchange.Answer!["audience"] is not null)
            .Where(exchange => !(bool)exchange.Answer!["everyone"]!)
            .ToList();
        var calls = exchanges.SelectMany(exchange => exchange.Body!["calls"]!.AsArray()).ToList();
        var chosen = calls.ToDictionary(call => (string)call!["user"]!, call => (bool)call!["onService"]!);
        Assert.Contains(true, chosen.Values);
        Assert.Contains(false, chosen.Values);

        await using var app = await App.StartAsync(exchanges[0].Answer!);

        Assert.Equal(chosen, chosen.Keys.ToDictionary(user => user, user => app.Quote(user) == NewPricing.Answer));
    }

    [Fact]
    public async Task An_app_reports_a_comparison_with_every_field_that_the_released_app_sent()
    {
        var exchanges = Exchanges().Where(exchange => exchange.Answer!["audience"] is null).ToList();
        await using var app = await App.StartAsync(exchanges[0].Answer!);

        // Until one is compared, since the first call may be too slow for the released flag's time-out.
        await Wait.UntilAsync(QuoteAsync, fields => fields.Contains("$.comparisons[].rechecks[].json"));

        var released = exchanges.SelectMany(exchange => JsonFields.Of(exchange.Body));
        Format1.AssertNothingLost(released.Except(app.ReportedFields));

        Task<List<string>> QuoteAsync()
        {
            app.Quote("user-1");
            return Task.FromResult(app.ReportedFields);
        }
    }

    private static IEnumerable<Question> Exchanges() =>
        Released.ReadQuestions(Fixture.Answers).Where(question => question.Body is not null);

    private sealed class LegacyPricing : IPricing
    {
        public string Quote(int product) => "legacy";
    }

    private sealed class NewPricing : IPricing
    {
        public const string Answer = "new";

        public string Quote(int product) => Answer;
    }

    /// <summary>Today's package, against a gateway that gives one released flag.</summary>
    private sealed class App(StubServer gateway, ConcurrentQueue<JsonNode?> reports) : IAsyncDisposable
    {
        private ServiceProvider _services = null!;
        private string? _user;

        public List<string> ReportedFields => [.. reports.SelectMany(report => JsonFields.Of(report))];

        public static async Task<App> StartAsync(JsonNode flag)
        {
            ConcurrentQueue<JsonNode?> reports = new();
            var gateway = await StubServer.StartAsync(async context =>
            {
                reports.Enqueue(await JsonNode.ParseAsync(context.Request.Body));
                await context.Response.WriteAsJsonAsync(flag);
            });
            var app = new App(gateway, reports);
            var services = new ServiceCollection().AddScoped<IPricing, LegacyPricing>();
            app._services = services.AddSeam<IPricing, NewPricing>("pricing", app.Configure).BuildServiceProvider();

            // The first use starts the link, and its second report shows that it has taken the flag.
            app.Quote("first");
            await Wait.UntilAsync(() => Task.FromResult(reports.Count), count => count >= 2);
            return app;
        }

        public string Quote(string user)
        {
            _user = user;
            using var scope = _services.CreateScope();
            return scope.ServiceProvider.GetRequiredService<IPricing>().Quote(1);
        }

        public async ValueTask DisposeAsync()
        {
            await _services.DisposeAsync();
            await gateway.DisposeAsync();
        }

        private void Configure(SeamOptions seam)
        {
            seam.Gateway = new(gateway.Address);
            seam.FlagFolder = null;
            seam.User = _ => _user;
        }
    }
}
