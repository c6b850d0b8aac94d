using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.InProcess;

/// <summary>How to get each side's implementation from a scope.</summary>
internal sealed record Implementations(Func<IServiceProvider, object> Legacy, Func<IServiceProvider, object> Service);

/// <summary>The caller's path: picks a side by the last known flag, makes the call, and notes it. It never waits for the gateway.</summary>
internal sealed class Seam : IDisposable
{
    private static readonly ContextualTargetingFilter Targeting = new();

    [ThreadStatic]
    private static bool _isFindingUser;

    private readonly string _route;
    private readonly SeamOptions _options;
    private readonly IServiceScopeFactory _scopes;
    private readonly Outbox _outbox = new();
    private readonly SeamLog _log;
    private readonly GatewayLink _link;
    private readonly Shadows _shadows;

    public Seam(string route, SeamOptions options, Implementations sides, IServiceScopeFactory scopes, ILogger logger)
    {
        _route = route;
        _options = options;
        _scopes = scopes;
        Sides = sides;
        _log = new(route, logger);
        _shadows = new(options, sides, scopes, _outbox, _log);
        _link = new(route, options, _outbox, _log);
    }

    public Implementations Sides { get; }

    public object? Call(SeamProxy proxy, SeamMethod method, object?[] arguments)
    {
        var flag = _link.Flag;
        var within = Shadow.Current;
        if (within is not null && !method.IsSafe)
        {
            within.TriedToWrite = true;
            throw new InvalidOperationException(
                $"A shadow called {method.Name}, which is not marked [SafeToRunTwice]."
            );
        }

        // Finding the user may itself take this interface.
        if (_isFindingUser)
        {
            return method.Invoke(() => flag.Everyone ? proxy.Service : proxy.Legacy, arguments, _ => { });
        }

        using var fresh =
            proxy.IsShared && (flag.Audience is not null || flag.Shadow is not null)
                ? new FreshScope(_scopes.CreateAsyncScope())
                : null;
        var scope = fresh?.Scope.ServiceProvider ?? proxy.Scope;
        var user = within?.User ?? (flag is { Audience: null, Shadow: null } ? null : UserOf(proxy, scope));
        var isOnService = flag.Everyone || (flag.Audience is not null && IsIn(flag.Audience, user!));
        object Target() => isOnService ? proxy.Service : proxy.Legacy;

        // What a shadow calls in turn is no caller's traffic.
        if (within is not null)
        {
            return method.Invoke(Target, arguments, _ => { });
        }

        var shadow =
            isOnService || flag.Shadow is null
                ? null
                : _shadows.TryPrepare(flag.Shadow, method, arguments, scope, user!);
        var clock = Stopwatch.StartNew();
        return method.Invoke(Target, arguments, outcome =>
        {
            var call = new SeamCall(isOnService, _shadows.StatusOf(outcome), clock.Elapsed.TotalMilliseconds);
            call =
                flag.Step is null || user is null
                    ? call
                    : call with
                    {
                        Step = flag.Step,
                        User = user.UserId,
                        Groups = [.. user.Groups],
                    };
            _outbox.Add(call);
            if (shadow is not null)
            {
                _shadows.Submit(shadow, call, outcome, arguments);
            }
        });
    }

    public void Dispose()
    {
        _shadows.Dispose();
        _link.Dispose();
    }

    private bool IsIn(Audience audience, TargetingContext user) =>
        Targeting
            .EvaluateAsync(
                new()
                {
                    FeatureName = _route,
                    Settings = new TargetingFilterSettings { Audience = audience },
                },
                user
            )
            .GetAwaiter()
            .GetResult();

    private TargetingContext UserOf(SeamProxy proxy, IServiceProvider scope)
    {
        _isFindingUser = true;
        try
        {
            return new()
            {
                UserId = _options.User?.Invoke(scope) is { Length: > 0 } id ? id : proxy.Visitor,
                Groups = _options.Groups?.Invoke(scope).Where(group => group is not null).ToList() ?? [],
            };
        }
        catch (Exception error)
        {
            // As when a background job has no request to take a user from.
            _log.Threw("Finding the user", error);
            return new() { UserId = proxy.Visitor, Groups = [] };
        }
        finally
        {
            _isFindingUser = false;
        }
    }

    // What it holds may be disposable only asynchronously, and the caller does not wait for that.
    private sealed record FreshScope(AsyncServiceScope Scope) : IDisposable
    {
        public void Dispose() => _ = Scope.DisposeAsync().AsTask();
    }
}
