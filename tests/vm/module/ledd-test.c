/*
 * Fake hardware: two I2C adapters, a driver that only holds an address, and a PWM chip.
 *
 * Each adapter's platform device has these write-only knobs, which outlive an unbind:
 *   nack, ack    an address that stops answering, or answers again
 *   stall        1 makes every transfer time out
 *   bus_number   the number to take at the next bind, or -1 for the first free one
 *
 * The module's parameter pwm_inverts, at 0, makes the PWM chip refuse inversed polarity.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>

#define ADDRESS_COUNT 128
#define CAT3626_REGISTERS 4
#define PCA9633_REGISTERS 13
#define STALL_MS 1000
#define PWM_CHANNELS 4

static bool pwm_inverts = true;
module_param(pwm_inverts, bool, 0644);

struct knobs {
	DECLARE_BITMAP(nacked, ADDRESS_COUNT);
	bool stalled;
	int bus_number;
};

struct registers {
	u8 values[MAX(CAT3626_REGISTERS, PCA9633_REGISTERS)];
	u8 selected;
};

/* Allocated at each bind, so the chips come back reset, as after a power cut. */
struct fake_bus {
	struct i2c_adapter adapter;
	struct knobs *knobs;
	struct registers cat3626;
	struct registers pca9633;
	u8 mux_channels;
};

static int transfer_registers(struct registers *chip, int count, struct i2c_msg *msg)
{
	bool reading = msg->flags & I2C_M_RD;

	for (int i = 0; i < msg->len; i++) {
		if (reading)
			msg->buf[i] = chip->values[chip->selected];
		else if (i > 0)
			chip->values[chip->selected] = msg->buf[i];
		else if (msg->buf[0] < count)
			chip->selected = msg->buf[0];
		else
			return -EREMOTEIO;
	}
	return 0;
}

static int transfer_mux(struct fake_bus *bus, struct i2c_msg *msg)
{
	if (msg->flags & I2C_M_RD)
		memset(msg->buf, bus->mux_channels, msg->len);
	else if (msg->len)
		bus->mux_channels = msg->buf[msg->len - 1];
	return 0;
}

static int transfer_one(struct fake_bus *bus, struct i2c_msg *msg)
{
	if (msg->addr >= ADDRESS_COUNT || test_bit(msg->addr, bus->knobs->nacked))
		return -ENXIO;

	switch (msg->addr) {
	case 0x38:
	case 0x39:
		return msg->flags & I2C_M_RD ? -ENXIO : 0;
	case 0x62:
		return transfer_registers(&bus->pca9633, PCA9633_REGISTERS, msg);
	case 0x66:
		return transfer_registers(&bus->cat3626, CAT3626_REGISTERS, msg);
	case 0x70:
		return transfer_mux(bus, msg);
	default:
		return -ENXIO;
	}
}

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct fake_bus *bus = container_of(adapter, struct fake_bus, adapter);

	if (READ_ONCE(bus->knobs->stalled)) {
		msleep(STALL_MS);
		return -ETIMEDOUT;
	}
	for (int i = 0; i < count; i++) {
		int error = transfer_one(bus, &msgs[i]);

		if (error)
			return error;
	}
	return count;
}

static u32 functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
};

static int bus_probe(struct platform_device *pdev)
{
	struct fake_bus *bus = devm_kzalloc(&pdev->dev, sizeof(*bus), GFP_KERNEL);

	if (!bus)
		return -ENOMEM;
	bus->knobs = dev_get_platdata(&pdev->dev);
	bus->adapter.owner = THIS_MODULE;
	bus->adapter.algo = &algorithm;
	bus->adapter.dev.parent = &pdev->dev;
	bus->adapter.nr = bus->knobs->bus_number;
	strscpy(bus->adapter.name, pdev->name);
	platform_set_drvdata(pdev, bus);
	return i2c_add_numbered_adapter(&bus->adapter);
}

static void bus_remove(struct platform_device *pdev)
{
	struct fake_bus *bus = platform_get_drvdata(pdev);

	i2c_del_adapter(&bus->adapter);
}

static ssize_t set_nacked(struct device *dev, const char *text, size_t size, bool nacked)
{
	struct knobs *knobs = dev_get_platdata(dev);
	u8 address;

	if (kstrtou8(text, 0, &address) || address >= ADDRESS_COUNT)
		return -EINVAL;
	assign_bit(address, knobs->nacked, nacked);
	return size;
}

static ssize_t nack_store(struct device *dev, struct device_attribute *attr,
			  const char *text, size_t size)
{
	return set_nacked(dev, text, size, true);
}

static ssize_t ack_store(struct device *dev, struct device_attribute *attr,
			 const char *text, size_t size)
{
	return set_nacked(dev, text, size, false);
}

static ssize_t stall_store(struct device *dev, struct device_attribute *attr,
			   const char *text, size_t size)
{
	struct knobs *knobs = dev_get_platdata(dev);

	return kstrtobool(text, &knobs->stalled) ?: size;
}

static ssize_t bus_number_store(struct device *dev, struct device_attribute *attr,
				const char *text, size_t size)
{
	struct knobs *knobs = dev_get_platdata(dev);
	int number;

	if (kstrtoint(text, 0, &number) || number < -1)
		return -EINVAL;
	knobs->bus_number = number;
	return size;
}

static DEVICE_ATTR_WO(nack);
static DEVICE_ATTR_WO(ack);
static DEVICE_ATTR_WO(stall);
static DEVICE_ATTR_WO(bus_number);

static struct attribute *knob_attrs[] = {
	&dev_attr_nack.attr,
	&dev_attr_ack.attr,
	&dev_attr_stall.attr,
	&dev_attr_bus_number.attr,
	NULL,
};
ATTRIBUTE_GROUPS(knob);

static const struct platform_device_id bus_ids[] = { { "ledd-test-a" }, { "ledd-test-b" }, {} };

static struct platform_driver bus_driver = {
	.driver.name = "ledd-test",
	.id_table = bus_ids,
	.probe = bus_probe,
	.remove = bus_remove,
};

static int holder_probe(struct i2c_client *client)
{
	return 0;
}

static const struct i2c_device_id holder_ids[] = { { "ledd-test-holder" }, {} };

static struct i2c_driver holder_driver = {
	.driver.name = "ledd-test-holder",
	.id_table = holder_ids,
	.probe = holder_probe,
};

/* The PWM core remembers the state and shows it in sysfs. */
static int fake_pwm_apply(struct pwm_chip *chip, struct pwm_device *pwm,
			  const struct pwm_state *state)
{
	return state->polarity == PWM_POLARITY_INVERSED && !pwm_inverts ? -EINVAL : 0;
}

static const struct pwm_ops fake_pwm_ops = { .apply = fake_pwm_apply };

static int fake_pwm_probe(struct platform_device *pdev)
{
	struct pwm_chip *chip = devm_pwmchip_alloc(&pdev->dev, PWM_CHANNELS, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);
	chip->ops = &fake_pwm_ops;
	return devm_pwmchip_add(&pdev->dev, chip);
}

static struct platform_driver fake_pwm_driver = {
	.driver.name = "ledd-test-pwm",
	.probe = fake_pwm_probe,
};

static int add_bus(const char *name)
{
	const struct knobs knobs = { .bus_number = -1 };
	struct platform_device *pdev = platform_device_alloc(name, PLATFORM_DEVID_NONE);

	if (!pdev)
		return -ENOMEM;
	pdev->dev.groups = knob_groups;
	return platform_device_add_data(pdev, &knobs, sizeof(knobs)) ?: platform_device_add(pdev);
}

static int add_pwm(void)
{
	return PTR_ERR_OR_ZERO(platform_device_register_simple(fake_pwm_driver.driver.name,
							       PLATFORM_DEVID_NONE, NULL, 0));
}

/* The guest is thrown away, so nothing unwinds: no exit function, and a failure is fatal. */
static int __init ledd_test_init(void)
{
	if (i2c_add_driver(&holder_driver) || platform_driver_register(&bus_driver) ||
	    platform_driver_register(&fake_pwm_driver) || add_bus(bus_ids[0].name) ||
	    add_bus(bus_ids[1].name) || add_pwm())
		panic("ledd-test: cannot register the fake hardware");
	return 0;
}
module_init(ledd_test_init);

MODULE_DESCRIPTION("Fake I2C and PWM hardware for ledd's tests");
MODULE_LICENSE("Dual MIT/GPL");
