using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Ficus.InProcess;

/// <summary>Stands in for the interface, with one instance of each implementation.</summary>
[SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it at run time.")]
internal class SeamProxy : DispatchProxy
{
    private static readonly ConditionalWeakTable<IServiceProvider, string> Visitors = new();

    private Seam _seam = null!;
    private object? _service;

    public object Legacy { get; private set; } = null!;

    public object Service => LazyInitializer.EnsureInitialized(ref _service, () => _seam.Sides.Service(Scope))!;

    public IServiceProvider Scope { get; private set; } = null!;

    /// <summary>A singleton serves every caller, so its scope does not identify one.</summary>
    public bool IsSingleton { get; private set; }

    /// <summary>
    /// An id for a caller who has none. It holds for the scope, so that one request stays on one side.
    /// </summary>
    public string Visitor => IsSingleton ? $"{Guid.NewGuid()}" : Visitors.GetValue(Scope, _ => $"{Guid.NewGuid()}");

    public static T Around<T>(T legacy, Seam seam, IServiceProvider scope, bool isSingleton)
        where T : class
    {
        var standIn = Create<T, SeamProxy>();
        var proxy = (SeamProxy)(object)standIn;
        proxy._seam = seam;
        proxy.Legacy = legacy;
        proxy.Scope = scope;
        proxy.IsSingleton = isSingleton;
        return standIn;
    }

    protected override object? Invoke(MethodInfo targetMethod, object?[] args)
    {
        // Disposing is for both sides, and is no call to count.
        if (targetMethod.DeclaringType == typeof(IDisposable))
        {
            (_service as IDisposable)?.Dispose();
            ((IDisposable)Legacy).Dispose();
            return null;
        }

        if (targetMethod.DeclaringType == typeof(IAsyncDisposable))
        {
            return new ValueTask(DisposeBothAsync());
        }

        return _seam.Call(this, SeamMethod.Of(targetMethod), args);
    }

    private async Task DisposeBothAsync()
    {
        foreach (var side in new[] { _service, Legacy }.OfType<IAsyncDisposable>())
        {
            await side.DisposeAsync().ConfigureAwait(false);
        }
    }
}
