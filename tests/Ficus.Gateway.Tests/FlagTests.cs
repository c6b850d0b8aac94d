using System.Security.Claims;
using System.Text;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.FeatureManagement;
using Microsoft.FeatureManagement.FeatureFilters;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class FlagTests
{
    [Fact]
    public async Task At_25_percent_exactly_the_librarys_users_are_in()
    {
        await using var gateway = await StartAsync();

        await gateway.ForceRolloutAsync(25);

        Assert.Equal([9, 11, 13, 14, 15, 29, 34, 36, 37, 39], await UsersOnServiceAsync(gateway));
    }

    [Fact]
    public async Task A_user_changes_side_exactly_at_their_bucket()
    {
        await using var gateway = await StartAsync();

        foreach (
            var (percent, alice, bob) in new[]
            {
                (45.385, "legacy", "legacy"),
                (45.386, "legacy", "service"),
                (63.052, "legacy", "service"),
                (63.053, "service", "service"),
            }
        )
        {
            await gateway.ForceRolloutAsync(percent);

            Assert.Equal(alice, await SideOfAsync(gateway, "alice"));
            Assert.Equal(bob, await SideOfAsync(gateway, "bob"));
        }
    }

    [Fact]
    public async Task Users_stay_on_their_side_and_raising_only_adds_them()
    {
        await using var gateway = await StartAsync();
        List<int> before = [];

        foreach (var percent in new[] { 10, 30.5, 75, 100 })
        {
            await gateway.ForceRolloutAsync(percent);
            var now = await UsersOnServiceAsync(gateway);

            Assert.Equal(now, await UsersOnServiceAsync(gateway));
            Assert.ProperSuperset(before.ToHashSet(), now.ToHashSet());
            before = now;
        }

        await gateway.ChangeAsync("rollout", new { percent = 0 });
        Assert.Empty(await UsersOnServiceAsync(gateway));
        await gateway.ChangeAsync("rollout", new { percent = 100 });
        Assert.Equal(40, (await UsersOnServiceAsync(gateway)).Count);
    }

    [Fact]
    public async Task Every_visitor_gets_an_id_whichever_side_they_land_on_and_keeps_that_side()
    {
        await using var gateway = await StartAsync();
        await gateway.ForceRolloutAsync(50);
        HashSet<string> sides = [];

        for (var visitor = 0; visitor < 40; visitor++)
        {
            using var first = await gateway.SendAsync("GET", "/api/orders");
            var side = await first.Content.ReadAsStringAsync();
            var cookie = Assert.Single(first.Headers.GetValues("Set-Cookie")).Split(';')[0];
            using var second = await gateway.SendAsync("GET", "/api/orders", null, $"Cookie: a=b; {cookie}");

            Assert.Equal(side, await second.Content.ReadAsStringAsync());
            Assert.False(second.Headers.Contains("Set-Cookie"));
            sides.Add(side);
        }

        Assert.Equal(2, sides.Count);
    }

    [Theory]
    [InlineData("GET", true)]
    [InlineData("POST", false)]
    public async Task Another_sites_form_post_does_not_replace_the_id_that_the_browser_withheld(
        string method,
        bool isSet
    )
    {
        await using var gateway = await StartAsync();
        await gateway.ForceRolloutAsync(50);

        using var response = await gateway.SendAsync(method, "/api/orders", null, "Sec-Fetch-Site: cross-site");

        Assert.Equal(isSet, response.Headers.Contains("Set-Cookie"));
    }

    [Theory]
    [InlineData("identity: [ip]")]
    [InlineData("auth: { issuer: a, audience: b, secret: 0123456789abcdef0123456789abcdef }")]
    public async Task An_edit_of_who_a_request_is_from_waits_while_a_flag_splits_traffic(string edit)
    {
        await using var gateway = await StartAsync();
        await gateway.ChangeAsync(
            "rollout",
            new RolloutRequest
            {
                Percent = 100,
                ExcludedUsers = ["vip"],
                Force = true,
                Reason = "test",
            }
        );

        gateway.Save(FileWith(top: edit));

        Assert.Contains(
            "ficus rollback orders",
            Assert.Single((await gateway.StatusAsync()).File.Errors),
            StringComparison.Ordinal
        );
        Assert.Equal("legacy", await gateway.GetAsync("/api/orders", "X-User-Id: vip"));
        await gateway.ChangeAsync("rollback");
        Assert.Empty((await gateway.StatusAsync()).File.Errors);
    }

    [Fact]
    public async Task Importing_a_flag_that_is_off_keeps_its_exclusions()
    {
        await using var gateway = await StartAsync();
        await gateway.ChangeAsync(
            "rollout",
            new RolloutRequest
            {
                Percent = 50,
                ExcludedUsers = ["vip"],
                Force = true,
                Reason = "test",
            }
        );
        await gateway.ChangeAsync("rollback");

        await ReadAsync<ImportView>(
            await gateway.Admin.PutAsync(
                "/api/v1/flags",
                new StringContent(await gateway.Admin.GetStringAsync("/api/v1/flags"))
            )
        );

        Assert.Equal(["vip"], (await gateway.StatusAsync()).Routes[0].Flag.ExcludedUsers);
    }

    [Fact]
    public async Task Requests_with_no_id_at_all_do_not_share_one_bucket()
    {
        await using var gateway = await StartAsync(FileWith(top: "identity: 'header:X-User-Id'"));
        await gateway.ForceRolloutAsync(50);

        var sides = await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => gateway.GetAsync()));

        Assert.Equal(2, sides.Distinct().Count());
    }

    [Fact]
    public async Task The_first_identity_that_is_present_decides()
    {
        await using var gateway = await new TestGateway
        {
            ConfigureApp = app =>
                app.Use(
                    (context, next) =>
                    {
                        context.User = new(
                            new ClaimsIdentity(
                                context.Request.Headers["X-Signed-In"].Select(name => new Claim("sub", name!))
                            )
                        );
                        return next(context);
                    }
                ),
        }.RunAsync(
            FileWith(
                top: "identity: ['claim:sub', 'header:X-Id', 'cookie:id', 'query:id', ip]\n"
                    + "trustedProxies: [127.0.0.0/8]"
            )
        );
        string[] users = ["in", "josé", "203.0.113.9"];
        await gateway.ChangeAsync(
            "rollout",
            new
            {
                percent = 0,
                users,
                force = true,
                reason = "test",
            }
        );

        Assert.Equal("service", await gateway.GetAsync("/api/orders", "X-Signed-In: in", "X-Id: out"));
        Assert.Equal("legacy", await gateway.GetAsync("/api/orders?id=in", "X-Id: out", "Cookie: id=in"));
        Assert.Equal("service", await gateway.GetAsync("/api/orders?id=out", "X-Id: ", "Cookie: id=in"));
        Assert.Equal("service", await gateway.GetAsync("/api/orders?id=in"));
        Assert.Equal(
            "service",
            await gateway.GetAsync("/api/orders", "X-Forwarded-For: 198.51.100.1, 203.0.113.9, 127.0.0.2")
        );
        Assert.Equal("legacy", await gateway.GetAsync("/api/orders", "X-Forwarded-For: 203.0.113.9, 198.51.100.1"));
        Assert.Contains(
            "service",
            await RawConnection.ExchangeAsync(gateway.Address, "GET /api/orders", "X-Id: jos\u00c3\u00a9"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_monolith_that_reads_the_exported_flags_picks_the_same_users()
    {
        await using var gateway = await StartAsync();
        string[] groups = ["beta", "staff", "vip", "none"];
        var flag = new RolloutRequest
        {
            Percent = 20.5,
            Users = ["user-1"],
            Groups = [new("beta", 50), new("staff", 100)],
            ExcludedUsers = ["user-5"],
            ExcludedGroups = ["vip"],
            Force = true,
            Reason = "test",
        };
        await gateway.ChangeAsync("rollout", flag);
        var settings = new ConfigurationBuilder()
            .AddJsonStream(new MemoryStream(await gateway.Admin.GetByteArrayAsync("/api/v1/flags")))
            .Build();
        var services = new ServiceCollection().AddSingleton<IConfiguration>(settings);
        services.AddFeatureManagement();
        await using var monolith = services.BuildServiceProvider();

        for (var user = 0; user < 120; user++)
        {
            var isOn = await monolith
                .GetRequiredService<IFeatureManager>()
                .IsEnabledAsync(
                    "orders",
                    new TargetingContext { UserId = $"user-{user}", Groups = ["all", groups[user % 4]] }
                );

            Assert.Equal(
                isOn ? "service" : "legacy",
                await gateway.GetAsync(
                    "/api/orders",
                    $"X-User-Id: user-{user}",
                    $"X-User-Groups: all, {groups[user % 4]}"
                )
            );
            Assert.True(
                user % 4 is not (1 or 2) || isOn == (user % 4 == 1 && user != 5),
                "Staff are in and VIPs are out."
            );
        }
    }

    [Fact]
    public async Task An_export_imports_to_the_same_flag_and_only_through_the_gate()
    {
        await using var gateway = await StartAsync();
        await gateway.ChangeAsync(
            "rollout",
            new RolloutRequest
            {
                Percent = 12.5,
                Users = ["a"],
                Groups = [new("g", 5)],
                ExcludedUsers = ["b"],
                Force = true,
                Reason = "test",
            }
        );
        var flag = (await gateway.StatusAsync()).Routes[0].Flag;
        var export = await gateway.Admin.GetStringAsync("/api/v1/flags");
        await gateway.ChangeAsync("rollback");

        await ReadAsync<ProblemView>(
            await gateway.Admin.PutAsync("/api/v1/flags", new StringContent(export)),
            HttpStatusCode.Conflict
        );
        await ReadAsync<ImportView>(
            await gateway.Admin.PutAsync(
                "/api/v1/flags?force=true&reason=test",
                new ByteArrayContent([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(export)])
            )
        );

        Assert.Equal(flag, (await gateway.StatusAsync()).Routes[0].Flag);
    }

    [Theory]
    [InlineData("""{"id":"orders","enabled":true}""", "100")]
    [InlineData(
        """{"ID":"Orders","Enabled":"True","conditions":{"client_filters":[{"name":"Targeting","parameters":{"audience":{"defaultRolloutPercentage":"7.5"}}}]}}, /* why */""",
        "7.5"
    )]
    [InlineData("""{"id":"orders","enabled":false},{"id":"dark-mode","enabled":true}""", "0")]
    [InlineData(
        """{"id":"orders","enabled":true,"conditions":{"client_filters":[{"name":"Microsoft.Percentage","parameters":{"Value":5}}]}}""",
        "keeps each user on one side"
    )]
    [InlineData(
        """{"id":"orders","enabled":true,"conditions":{"client_filters":[{"name":"Microsoft.Targeting","parameters":{"Audience":{"DefaultRolloutPercentage":101}}}]}}""",
        "from 0 to 100"
    )]
    [InlineData(
        """{"id":"orders","enabled":true,"conditions":{"client_filters":[{"name":"Microsoft.Targeting","parameters":{"Audience":{"Exclusions":{"Users":["a"]}}}}]}}""",
        "Exclusions"
    )]
    [InlineData("""{"id":"orders","enabled":true,"conditons":{"client_filters":[]}}""", "Did you mean 'conditions'?")]
    [InlineData("""{"id":"orders","enabled":"maybe"}""", "maybe")]
    [InlineData("""{"id":"orders","enabled":true},{"id":"orders","enabled":false}""", "more than once")]
    [InlineData("""{"enabled":true}""", "has no \"id\"")]
    [InlineData("\n{oops", "Line 2")]
    public async Task An_import_takes_what_the_library_takes_and_refuses_what_it_cannot_honour(
        string flags,
        string expected
    )
    {
        await using var gateway = await StartAsync();
        await gateway.ForceRolloutAsync(1);

        using var response = await gateway.Admin.PutAsync(
            "/api/v1/flags",
            new StringContent($$$"""{"feature_management":{"feature_flags":[{{{flags}}}]}}""")
        );

        var percent = Core.Text.Figures.ParseNumber(expected);
        Assert.Equal(percent ?? 1, (await gateway.StatusAsync()).Routes[0].Percent);
        if (percent is null)
        {
            Assert.Contains(
                expected,
                (await ReadAsync<ProblemView>(response, HttpStatusCode.BadRequest)).Detail,
                StringComparison.Ordinal
            );
        }
    }

    private static Task<string> SideOfAsync(TestGateway gateway, string user) =>
        gateway.GetAsync("/api/orders", $"X-User-Id: {user}");

    private static async Task<List<int>> UsersOnServiceAsync(TestGateway gateway) =>
        [
            .. (await Task.WhenAll(Enumerable.Range(0, 40).Select(user => SideOfAsync(gateway, $"user-{user}"))))
                .Index()
                .Where(user => user.Item == "service")
                .Select(user => user.Index),
        ];
}
