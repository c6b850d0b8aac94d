using System.Net;
using Ficus.Core.Stages;

namespace Ficus.InProcess.Tests;

public sealed class RolloutTests
{
    [Fact]
    public async Task The_flag_picks_the_same_users_as_at_the_gateway_and_holds_without_it_even_over_a_restart()
    {
        await using var gateway = await TestGateway.StartAsync(ShadowTests.FileWith("guard: false"));
        await gateway.ForceRolloutAsync(25);
        using var relay = new TcpRelay("127.0.0.1", gateway.Admin.BaseAddress!.Port);
        var address = new Uri($"http://127.0.0.1:{relay.Port}");
        int[] picked = [9, 11, 13, 14, 15, 29, 34, 36, 37, 39];
        static async Task<List<int>> OnServiceAsync(Monolith app) =>
            await Enumerable
                .Range(0, 40)
                .ToAsyncEnumerable()
                .Where(async (user, _) => await app.ReadAsync(user: $"user-{user}") is "service")
                .ToListAsync();

        await using var running = new Monolith(address, flags: gateway.Folder["flags"]);
        var rounds = 0;

        // The flag may arrive in the middle of a round.
        Assert.Equal(
            picked,
            await Eventually.Async(
                () => rounds++ >= 0 ? OnServiceAsync(running) : null!,
                users => users.Contains(picked[0])
            )
        );
        relay.Cut();
        await Eventually.Async(() => running.Log.Has("The last flag holds"));
        await using var restarted = new Monolith(address, flags: gateway.Folder["flags"]);
        Assert.Equal(picked, await OnServiceAsync(running));
        Assert.Equal(picked, await OnServiceAsync(restarted));

        relay.Mend();
        await gateway.RouteAsync(route => route.Traffic.Legacy + route.Traffic.Service == 40 * (rounds + 2));
    }

    [Fact]
    public async Task The_guard_rolls_back_a_new_implementation_that_throws()
    {
        await using var gateway = await TestGateway.StartAsync(ShadowTests.FileWith("shadow: { percent: 0 }"));
        await gateway.ForceRolloutAsync(50);
        await using var app = new Monolith(gateway.Admin.BaseAddress)
        {
            Read = call =>
            {
                if (call.Side == "service")
                {
                    throw new InvalidOperationException();
                }

                return Task.FromResult<object?>("legacy");
            },
        };

        await using (
            new Crowd(
                _ => Record.ExceptionAsync(() => app.ReadAsync(user: $"{Guid.NewGuid()}")),
                clients: 2,
                pauseMs: 10
            )
        )
        {
            await gateway.RouteAsync(route => route.Rollout.RolledBack is not null);
        }

        await Eventually.Async(
            () =>
                Task.WhenAll(
                    Enumerable.Range(0, 40).Select(_ => app.VisitAsync(orders => Task.FromResult(orders.Write())))
                ),
            sides => sides.All(side => side == "legacy")
        );
    }

    [Fact]
    public async Task An_apps_token_serves_for_its_seams_to_the_last_stage_and_for_nothing_else()
    {
        const string AppToken = "the-monoliths-own-token";
        await using var gateway = await new TestGateway
        {
            AdminSettings = $"tokens: {{ shop: {{ token: {AppToken}, role: app }} }}",
        }.RunAsync(ShadowTests.FileWith("gates: { quietPeriod: 0 }"));
        await using Monolith app = new(gateway.Admin.BaseAddress, AppToken);
        await using Monolith stranger = new(gateway.Admin.BaseAddress, "wrong");
        await using Monolith alone = new(gateway: null);
        using var client = TestGateway.NewClient(gateway.Admin.BaseAddress!);

        await gateway.ForceRolloutAsync(100);
        Assert.Equal(Stage.Decommissioned, (await gateway.ChangeAsync("decommission")).Stage);

        await Eventually.Async(() => app.ReadAsync(), side => side is "service");
        Assert.Equal(["legacy", "legacy"], [await stranger.ReadAsync(), await alone.ReadAsync()]);
        await Eventually.Async(() => stranger.Log.Has("answered 401"));
        foreach (
            var (method, path) in new[]
            {
                ("GET", "/api/v1/status"),
                ("GET", "/api/v1/link"),
                ("POST", "/api/v1/routes/orders/reset"),
            }
        )
        {
            Assert.Equal(
                HttpStatusCode.Forbidden,
                (
                    await TestGateway.SendAsync(client, method, path, null, $"Authorization: Bearer {AppToken}")
                ).StatusCode
            );
        }
    }

    [Fact]
    public async Task A_new_implementation_is_made_once_and_may_hand_calls_to_legacy_and_finding_the_user_may_take_the_seam()
    {
        await using var gateway = await TestGateway.StartAsync(
            ShadowTests.FileWith("guard: false, shadow: { percent: 0 }")
        );
        await gateway.ChangeAsync(
            "rollout",
            new
            {
                percent = 0,
                users = new[] { "old" },
                force = true,
                reason = "test",
            }
        );
        await using var app = new ServiceCollection()
            .AddTransient<INames, OldNames>()
            .AddSeam<INames, NewNames>("orders", seam =>
            {
                seam.Gateway = gateway.Admin.BaseAddress;
                seam.Token = TestGateway.Token;
                seam.FlagFolder = null;
                seam.User = scope => scope.GetRequiredService<INames>().Take();
            })
            .BuildServiceProvider();
        var names = app.GetRequiredService<INames>();

        await Eventually.Async(() => names.Take() == "old 1");

        Assert.Equal("old 2", names.Take());
    }

    [Fact]
    public void A_seam_needs_its_legacy_registered_first() =>
        Assert.Throws<InvalidOperationException>(() => new ServiceCollection().AddSeam<IDisposable, MemoryStream>("a"));

    internal interface INames
    {
        string Take();
    }

    private sealed class OldNames : INames
    {
        public string Take() => "old";
    }

    private sealed class NewNames(INames old) : INames
    {
        private int _count;

        public string Take() => $"{old.Take()} {++_count}";
    }
}
