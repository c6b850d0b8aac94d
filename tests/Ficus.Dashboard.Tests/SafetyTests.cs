namespace Ficus.Dashboard.Tests;

[Collection(nameof(Chromium))]
public sealed class SafetyTests(Chromium chromium)
{
    private const string Markup = "</td></code><script>window.ran=1</script><img src=x onerror=window.ran=1>";

    [Fact]
    public async Task Captured_markup_stays_text_in_the_dashboard_and_in_the_html_report()
    {
        await using var gateway = await ShadowingAsync();
        gateway.Legacy.AnswerJson(_ => new Dictionary<string, string> { [Markup] = "safe" });
        gateway.Service.AnswerJson(_ => new Dictionary<string, string> { [Markup] = Markup });
        await gateway.GetAsync();
        await gateway.ChangeAsync(
            $"discrepancies/{(await gateway.ReportAsync(1)).Discrepancies[0].Id}/accept",
            new { reason = Markup, actor = Markup }
        );
        await Visit.FicusAsync(gateway, "report", "--html", gateway.Folder["report.html"]);
        await using var visit = await Visit.StartAsync(chromium, gateway, "/routes/orders/review?show=accepted");
        async Task AssertInertAsync(string where)
        {
            await Expect(visit.Page.Locator(where).First).ToContainTextAsync(Markup);
            Assert.Equal(0, await visit.Page.Locator("body script, img[src=x]").CountAsync());
            Assert.False(await visit.Page.EvaluateAsync<bool>("'ran' in window"));
        }

        await AssertInertAsync(".row.current .service");
        await visit.GoAsync("/audit");
        await AssertInertAsync(".timeline p");

        // Were a page ever to try, the browser would refuse.
        await using (var other = await visit.Page.Context.NewPageAsync())
        {
            await other.GotoAsync(visit.Page.Url);
            Assert.Contains(
                "TrustedHTML",
                (
                    await Assert.ThrowsAsync<PlaywrightException>(() =>
                        other.EvaluateAsync("document.body.innerHTML = '<b>'")
                    )
                ).Message,
                StringComparison.Ordinal
            );
        }

        List<string> fetched = [];
        visit.Page.Request += (_, request) =>
            fetched.AddRange(request.Frame.Url.StartsWith("file:", StringComparison.Ordinal) ? [request.Url] : []);
        await visit.Page.GotoAsync(new Uri(gateway.Folder["report.html"]).AbsoluteUri);
        await AssertInertAsync(".diff .service");
        await visit.SeesAsync("Gate to a rollout");
        Assert.Empty(fetched);
    }

    [Fact]
    public async Task A_viewer_sees_everything_and_has_no_control_that_changes_anything()
    {
        await using var gateway = await new TestGateway
        {
            AdminSettings = "tokens: { audit: { token: audit-0123456789abcdef, role: viewer } }",
        }.RunAsync(FileWith());
        await gateway.ForceRolloutAsync(50);
        await gateway.GetAsync("/api/orders", "X-User-Id: alice");
        await gateway.ReportAsync(1);
        await using var visit = await Visit.StartAsync(chromium, gateway, token: "audit-0123456789abcdef");

        foreach (
            var (place, buttons) in new[]
            {
                ("/", new[] { "Roll back orders" }),
                ("/routes/orders", ["Roll back orders", "Apply", "100%", "Start the automatic ramp"]),
                ("/routes/orders/review", ["Accept", "Replay now", "Start afresh"]),
                ("/routes/orders/decommission", ["Decommission"]),
            }
        )
        {
            await visit.GoAsync(place);
            await Task.WhenAll(buttons.Select(button => Expect(visit.Button(button)).ToBeDisabledAsync()));
        }

        // Turning the button back on gets them no further.
        await visit.Button("Roll back orders").EvaluateAsync("button => { button.disabled = false; button.click(); }");
        await visit.SeesAsync("audit is a viewer, and can change nothing");
        Assert.Equal(50, (await gateway.StatusAsync()).Routes[0].Percent);
    }

    [Fact]
    public async Task A_link_signs_in_and_leaves_nothing_that_a_script_or_the_monolith_could_read()
    {
        await using var gateway = await StartAsync();
        await using var visit = await Visit.StartAsync(chromium, gateway, token: null);
        await visit.Page.GetByLabel("Token").FillAsync("wrong");
        await visit.Button("Sign in").ClickAsync();
        await visit.SeesAsync("That token is not known here");

        await visit.Page.GotoAsync(await Visit.FicusAsync(gateway, "dashboard"));
        await visit.SeesAsync($"{Environment.UserName}@{Environment.MachineName}");
        Assert.Equal("#/", new Uri(visit.Page.Url).Fragment);
        Assert.Equal("", await visit.Page.EvaluateAsync<string>("document.cookie"));
        await visit.Page.GotoAsync($"{gateway.Address}api/v1/status");
        Assert.DoesNotContain(gateway.Legacy.Seen, request => request.Headers.ContainsKey("Cookie"));

        await visit.GoAsync("/");
        await visit.Button("Sign out").ClickAsync();
        await Expect(visit.Button("Sign in")).ToBeVisibleAsync();
        await visit.Page.ReloadAsync();
        await Expect(visit.Button("Sign in")).ToBeVisibleAsync();
    }

    [Theory]
    [InlineData("platform", true, "ops@example.comOperator")]
    [InlineData("support", true, "ops@example.comViewer")]
    [InlineData("sales", true, "Your account has no role here")]
    [InlineData("platform", false, "Signing in with the provider failed")]
    public async Task Single_sign_on_gives_the_role_of_the_persons_group_and_returns_to_the_shared_link(
        string group,
        bool isGenuine,
        string expected
    )
    {
        await using var provider = await IdentityProvider.StartAsync(group, isGenuine);
        await using var gateway = await new TestGateway
        {
            AdminSettings =
                $"oidc: {{ authority: '{provider.Address}', clientId: ficus, clientSecret: "
                + $"{IdentityProvider.Secret}, operators: platform, viewers: support }}",
        }.RunAsync(FileWith());
        await using var visit = await Visit.StartAsync(chromium, gateway, "/routes/orders?user=bob", token: null);

        await visit.Link("Sign in with single sign-on").ClickAsync();

        await visit.SeesAsync(expected);
        if (expected.EndsWith("Operator", StringComparison.Ordinal))
        {
            await visit.SeesAsync("so everyone gets legacy");
            await visit.Button("Start shadowing").ClickAsync();
            await Eventually.Async(gateway.AuditAsync, audit => audit.Entries[0].Actor == "ops@example.com");
        }
    }
}
