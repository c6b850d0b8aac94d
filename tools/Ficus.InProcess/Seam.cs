using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.InProcess;

/// <summary>How to get each side's implementation from a scope.</summary>
internal sealed record Implementations(Func<IServiceProvider, object> Legacy, Func<IServiceProvider, object> Service);

/// <summary>
/// The caller's path: picks a side by the last known flag, makes the call, and notes it. It never waits for the
/// gateway.
/// </summary>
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
    private readonly GatewayPoller _gateway;
    private readonly ShadowQueue _shadows;

    public Seam(string route, SeamOptions options, Implementations sides, IServiceScopeFactory scopes, ILogger logger)
    {
        _route = route;
        _options = options;
        _scopes = scopes;
        Sides = sides;
        _log = new(route, logger);
        _shadows = new(options, sides, scopes, _outbox, _log);
        _gateway = new(route, options, _outbox, _log);
    }

    public Implementations Sides { get; }

    public object? Call(SeamProxy proxy, SeamMethod method, object?[] arguments)
    {
        var flag = _gateway.Flag;
        var callingShadow = ShadowCall.Current;
        if (callingShadow is not null && !method.IsSafe)
        {
            callingShadow.TriedToWrite = true;
            throw new InvalidOperationException(
                $"A shadow called {method.Name}, which is not marked [SafeToRunTwice]."
            );
        }

        // The code that finds the user may itself call this interface, which must not recurse.
        if (_isFindingUser)
        {
            return method.Invoke(() => flag.Everyone ? proxy.Service : proxy.Legacy, arguments, _ => { });
        }

        // A singleton's own scope is the root, which cannot give scoped services.
        var needsUser = flag.Audience is not null || flag.Shadow is not null;
        using var callScope = proxy.IsSingleton && needsUser ? new CallScope(_scopes.CreateAsyncScope()) : null;
        var scope = callScope?.Scope.ServiceProvider ?? proxy.Scope;
        var user = callingShadow?.User ?? (needsUser ? UserOf(proxy, scope) : null);
        var isOnService = flag.Everyone || (flag.Audience is not null && IsIn(flag.Audience, user!));
        object Target() => isOnService ? proxy.Service : proxy.Legacy;

        // A call that a shadow makes is not real traffic, so it is neither counted nor shadowed.
        if (callingShadow is not null)
        {
            return method.Invoke(Target, arguments, _ => { });
        }

        ShadowCall? shadow = null;
        if (!isOnService && flag.Shadow is { } rules)
        {
            shadow = _shadows.TryPrepare(rules, method, arguments, scope, user!);
        }

        var clock = Stopwatch.StartNew();
        return method.Invoke(Target, arguments, outcome =>
        {
            var call = new SeamCall(isOnService, _shadows.StatusOf(outcome), clock.Elapsed.TotalMilliseconds);
            if (flag.Step is not null && user is not null)
            {
                call = call with { Step = flag.Step, User = user.UserId, Groups = [.. user.Groups] };
            }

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
        _gateway.Dispose();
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
            _log.Failure("Finding the user", error);
            return new() { UserId = proxy.Visitor, Groups = [] };
        }
        finally
        {
            _isFindingUser = false;
        }
    }

    // A scope's services may be disposable only asynchronously, and the caller must not wait for that.
    private sealed record CallScope(AsyncServiceScope Scope) : IDisposable
    {
        public void Dispose() => _ = Scope.DisposeAsync().AsTask();
    }
}
