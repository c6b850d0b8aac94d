using System.Security.Claims;
using Ficus.AdminApi.Requests;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed partial class FlagTests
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
