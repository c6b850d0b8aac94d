using System.Diagnostics;
using System.Globalization;
using System.Security.Principal;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.InProcess;

/// <summary>How a call ended, and its arguments as it left them.</summary>
internal sealed record CallResult(Outcome Outcome, object?[] Arguments, TimeSpan Time);

/// <summary>A call as it was before legacy ran, ready to be made again elsewhere.</summary>
/// <param name="Rules">The route's shadow settings at the time of the call.</param>
/// <param name="Method">The method.</param>
/// <param name="Arguments">A copy of the arguments.</param>
/// <param name="Scopes">A scope for the service, and two for legacy's rechecks if there may be any.</param>
/// <param name="User">Who the call was from.</param>
internal sealed record ShadowCall(
    SeamShadow Rules,
    SeamMethod Method,
    object?[] Arguments,
    AsyncServiceScope[] Scopes,
    TargetingContext User
)
{
    private static readonly AsyncLocal<ShadowCall?> Ambient = new();

    private readonly CultureInfo _culture = CultureInfo.CurrentCulture;
    private readonly CultureInfo _uiCulture = CultureInfo.CurrentUICulture;
    private readonly IPrincipal? _principal = Thread.CurrentPrincipal;
    private volatile bool _isRunning;

    /// <summary>Null except within a shadow's own run. A timer that it started is not part of it afterwards.</summary>
    public static ShadowCall? Current => Ambient.Value is { _isRunning: true } shadow ? shadow : null;

    /// <summary>Roughly how much memory its copies hold.</summary>
    public long Bytes { get; set; }

    /// <summary>It reached a seam's method that is not marked safe.</summary>
    public bool TriedToWrite { get; set; }

    /// <summary>
    /// Runs to the end on this thread, with the caller's culture and principal but not its transaction or request.
    /// </summary>
    public CallResult Run(Func<object> implementation, CancellationToken deadline)
    {
        var arguments = new DeepCopy()
            .Of(Arguments)
            .Select(
                (argument, index) =>
                    Method.Parameters[index].ParameterType == typeof(CancellationToken) ? deadline : argument
            )
            .ToArray();
        var ended = new TaskCompletionSource<CallResult>();
        var clock = new Stopwatch();
        CultureInfo.CurrentCulture = _culture;
        CultureInfo.CurrentUICulture = _uiCulture;
        Thread.CurrentPrincipal = _principal;
        Ambient.Value = this;
        _isRunning = true;
        try
        {
            var returned = Method.Invoke(
                () =>
                {
                    var target = implementation();
                    clock.Start();
                    return target;
                },
                arguments,
                outcome => ended.TrySetResult(new(outcome, arguments, clock.Elapsed))
            );

            // Its exception is in the outcome, and must not surface as one that nobody observed.
            _ = (returned as Task)?.ContinueWith(
                task => task.Exception,
                CancellationToken.None,
                TaskContinuationOptions.OnlyOnFaulted,
                TaskScheduler.Default
            );
        }
        catch (Exception error)
        {
            ended.TrySetResult(new(new(null, error), arguments, clock.Elapsed));
        }

        var result = ended.Task.GetAwaiter().GetResult();
        _isRunning = false;
        return result;
    }
}
