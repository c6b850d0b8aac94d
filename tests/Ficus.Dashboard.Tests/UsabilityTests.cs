namespace Ficus.Dashboard.Tests;

/// <summary>
/// Nothing here is timed. A page stays responsive by drawing only a little, so that is what is checked.
/// </summary>
[Collection(nameof(Chromium))]
public sealed class UsabilityTests(Chromium chromium)
{
    private const int MaxElements = 1500;

    [Fact]
    public async Task Of_500_routes_a_few_are_drawn_and_a_search_keeps_its_focus_through_live_updates()
    {
        await using var gateway = await StartAsync(
            FileWith(
                top: string.Join(
                    '\n',
                    Enumerable
                        .Range(1, 499)
                        .Select(number => $"  route-{number}: {{ paths: /r{number}/list, to: orders }}")
                )
            )
        );
        await using var visit = await Visit.StartAsync(chromium, gateway);
        await visit.SeesAsync("0 of 500");
        Assert.InRange(await ElementsAsync(visit), 100, MaxElements);

        await visit.Page.Keyboard.PressAsync("/");
        await visit.Page.Keyboard.TypeAsync("/r49");
        await gateway.ChangeAsync("shadow", route: "route-499");
        await Expect(visit.Card("Routes").Locator("tbody tr").First).ToContainTextAsync("Shadow");
        await visit.Page.Keyboard.TypeAsync("9/");

        await Expect(visit.Card("Routes").Locator("tbody tr")).ToHaveCountAsync(1);
        await visit.Page.ReloadAsync();
        await Expect(visit.Page.GetByLabel("Search routes")).ToHaveValueAsync("/r499/");
    }

    [Fact]
    public async Task A_megabyte_with_thousands_of_differences_opens_at_the_chosen_one_and_draws_only_what_is_near()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { captureLimit: 2MB, timeout: 1m }, compare: { learnNoise: false }")
        );
        static object Catalog(int offset) =>
            Enumerable
                .Range(0, 12_000)
                .Select(id => new
                {
                    id,
                    title = $"A rather long-winded title for item {id % 100}",
                    price = id + (id % 4 == 0 ? offset : 0),
                    stock = id == 11_001 ? offset : 0,
                    sku = $"SKU-{id}",
                });
        gateway.Legacy.AnswerJson(_ => Catalog(0));
        gateway.Service.AnswerJson(_ => Catalog(1));
        Assert.InRange((await gateway.GetAsync()).Length, 1 << 20, 2 << 20);
        await gateway.ReportAsync(1);
        await using var visit = await Visit.StartAsync(chromium, gateway, "/routes/orders/review");
        var current = visit.Page.Locator(".row.current");
        var keyboard = visit.Page.Keyboard;

        await visit.SeesAsync("1 of 3,000");
        await keyboard.PressAsync("p");
        await Expect(current.Locator("mark")).ToHaveTextAsync(["11996", "11997"]);
        Assert.InRange(await ElementsAsync(visit), 100, MaxElements);

        await keyboard.PressAsync("j");
        await Expect(current).ToContainTextAsync("\"stock\": 1");
        await Expect(current).ToBeInViewportAsync();
        await visit.Button("Show the 100 lines above").ClickAsync();
        await visit.SeesAsync("SKU-10990");
        Assert.InRange(await ElementsAsync(visit), 100, MaxElements);
    }

    [Theory]
    [InlineData(1440, ColorScheme.Light)]
    [InlineData(360, ColorScheme.Dark)]
    public async Task Every_page_is_accessible_and_fits_the_screen(int width, ColorScheme scheme)
    {
        await using var gateway = await StartAsync(FileWith(top: "  feed: { paths: /feed }"));
        await gateway.ForceRolloutAsync(50);
        await Task.WhenAll(
            gateway.GetAsync("/api/orders", "X-User-Id: alice"),
            gateway.GetAsync("/feed"),
            gateway.GetAsync("/customers/7")
        );
        await gateway.ReportAsync(1);
        await using var visit = await Visit.StartAsync(
            chromium,
            gateway,
            options: new()
            {
                ViewportSize = new() { Width = width, Height = 800 },
                ColorScheme = scheme,
            }
        );

        foreach (
            var (place, text) in new[]
            {
                ("/", "Share of all requests"),
                ("/routes/orders", "Requests a second"),
                ("/routes/orders/review", "Status 200"),
                ("/routes/feed/decommission", "has no service"),
                ("/review", "Compared routes"),
                ("/data", "There are no data sets"),
                ("/decommission", "to go"),
                ("/audit", "Forced"),
                ("/routes/ordres", "Did you mean 'orders'"),
            }
        )
        {
            await visit.GoAsync(place);
            await visit.SeesAsync(text);
            await visit.AssertUsableAsync();
        }
    }

    [Fact]
    public async Task Without_the_gateway_the_page_says_so_keeps_what_it_has_and_comes_back_by_itself()
    {
        await using var gateway = await StartAsync();
        using var line = new TcpRelay("127.0.0.1", gateway.Admin.BaseAddress!.Port);
        await using var visit = await Visit.StartAsync(chromium, gateway);
        await visit.Page.GotoAsync($"http://127.0.0.1:{line.Port}/");
        await visit.SeesAsync("0 of 1");

        line.Cut();
        await visit.SeesAsync("The gateway cannot be reached");
        await Expect(visit.Link("orders")).ToBeVisibleAsync();
        await gateway.ChangeAsync("shadow");
        line.Mend();

        await visit.SeesAsync("1 in shadow");
        await Expect(visit.Page.Locator(".banner")).ToBeEmptyAsync();
    }

    [Fact]
    public async Task A_question_does_not_outlast_its_page_and_a_stale_link_opens_no_other_discrepancy()
    {
        await using var gateway = await ShadowingAsync();
        await gateway.GetAsync();
        await using var visit = await Visit.StartAsync(chromium, gateway);
        await visit.GoAsync("/routes/orders/review?d=000000000000");
        await Expect(visit.Card("Discrepancy")).ToContainTextAsync("is not in this window");

        await visit.Button("Start afresh").ClickAsync();
        await Expect(visit.Dialog).ToBeVisibleAsync();
        await visit.Page.GoBackAsync();

        await Expect(visit.Dialog).ToHaveCountAsync(0);
    }

    private static Task<int> ElementsAsync(Visit visit) => visit.Page.Locator("*").CountAsync();
}
